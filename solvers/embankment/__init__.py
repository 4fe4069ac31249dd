"""The unit cell of a piled embankment: its models, their physical laws, and the kernel that solves them."""
