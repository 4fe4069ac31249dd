"""The unit cell of a piled embankment. The laws, mesh, Newton's method and outputs here serve both of its models."""
