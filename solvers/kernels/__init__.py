"""What compiled kernels are written with: the decorators, and vectors that hold a value for each of many designs."""
