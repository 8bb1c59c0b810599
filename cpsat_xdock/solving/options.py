"""The options of a solve, and their checks."""

from numbers import Integral, Real
from typing import Literal, get_args

from cpsat_xdock.core.errors import InputError, Problem

Method = Literal["auto", "cpsat", "milp", "wave"]

MAX_SECONDS = 365 * 24 * 3600
MAX_SEED = 2**31 - 1
MAX_WORKERS = 1024
MAX_STEPS = 10**18


def check_options(
    *, method: str, time_limit: float, workers: int | None, seed: int, step_limit: int | None
) -> None:
    """Raise an `InputError` that lists every option that cannot be used."""
    problems = []
    if method not in get_args(Method):
        problems.append(Problem(f"method must be one of {', '.join(get_args(Method))}, not {method!r}"))
    if not isinstance(time_limit, Real) or not 0 <= time_limit <= MAX_SECONDS:
        problems.append(Problem(f"time limit must be from 0 to {MAX_SECONDS:,} seconds, not {time_limit!r}"))
    problems += count_problems("seed", seed, 0, MAX_SEED)
    if workers is not None:
        problems += count_problems("workers", workers, 1, MAX_WORKERS)
    if step_limit is not None:
        problems += count_problems("step limit", step_limit, 0, MAX_STEPS)
    if problems:
        raise InputError(*problems)


def count_problems(name: str, value: object, least: int, most: int) -> list[Problem]:
    """The fault, if any, of an option that must be a whole number in a range."""
    if isinstance(value, Integral) and least <= int(value) <= most:
        return []
    return [Problem(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")]
