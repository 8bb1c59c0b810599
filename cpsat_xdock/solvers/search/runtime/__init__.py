"""Runs the kernel's plain Python either as it stands or compiled by numba. Knows nothing of trucks."""
