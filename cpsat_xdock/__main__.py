"""`python -m cpsat_xdock` is the `xdock` command."""

from cpsat_xdock.cli import main

if __name__ == "__main__":
    main()
