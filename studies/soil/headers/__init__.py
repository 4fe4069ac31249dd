"""What a header means, in English or Chinese."""
