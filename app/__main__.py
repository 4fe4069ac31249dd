"""`python -m pilenet`."""

import sys

from pilenet.cli import program

if __name__ == "__main__":
    sys.exit(program())
