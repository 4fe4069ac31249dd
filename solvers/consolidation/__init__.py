"""Settlement against time."""
