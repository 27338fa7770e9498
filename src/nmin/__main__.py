"""Runs the command as `python -m nmin`."""

import sys

from nmin._cli import main

if __name__ == "__main__":
    sys.exit(main())
