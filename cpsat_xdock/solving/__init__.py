"""Who runs when: the one place that knows all the methods."""

from cpsat_xdock.solving.driver import solve

__all__ = ["solve"]
