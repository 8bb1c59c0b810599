"""Solve every instance under a folder. Takes the arguments of `xdock batch`."""

import sys

from cpsat_xdock.cli import main

if __name__ == "__main__":
    main(["batch", *sys.argv[1:]])
