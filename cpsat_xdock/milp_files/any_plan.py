"""Reads a plan from plan.json or from a solver's solution."""

import json
import os
import re
from pathlib import Path

from cpsat_xdock.core.errors import InputError, Problem
from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.plan import Plan
from cpsat_xdock.files.plan_json import read_plan

MOST_BYTES = 500_000_000
"""Room for CPLEX's XML, the longest of the formats, at the largest model."""
_OPENING_BYTES = 4096


def read_any_plan(instance: Instance, path: str | os.PathLike[str]) -> Plan:
    """Read plan.json, or a solution of the exported model from CPLEX, Gurobi, SCIP or HiGHS."""
    if _is_plan_json(_read_text(path, _OPENING_BYTES), Path(path).suffix):
        return read_plan(path)
    from cpsat_xdock.milp_files.solution_formats import parse_solution
    from cpsat_xdock.milp_files.solution_plan import solution_plan

    return solution_plan(instance, parse_solution(_read_text(path), os.fspath(path)))


def _is_plan_json(opening: str, suffix: str) -> bool:
    if re.match(r'\s*\{\s*"(SolutionInfo|Vars|Constrs)"', opening):
        return False
    return suffix.lower() == ".json" or opening.lstrip().startswith(("{", "["))


def _read_text(path: str | os.PathLike[str], count: int = -1) -> str:
    """Solvers write ASCII, but an editor or a Windows shell may have saved it again as UTF-16."""
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > MOST_BYTES:
                raise InputError(Problem(f"is larger than {MOST_BYTES // 10**6} MB", os.fspath(path)))
            data = file.read(count)
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}", os.fspath(path))) from error
    return data.decode(json.detect_encoding(data), errors="replace")
