"""The solution files of CPLEX, Gurobi, SCIP and HiGHS, told apart by their content."""

import json
import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from cpsat_xdock.core.errors import InputError, Problem

Lines = Iterator[tuple[int, str]]
"""The lines that are not blank, trimmed, each with its number."""

_OBJECTIVE = re.compile(r"(?:#\s*)?objective(?: value)?\s*[:= ]\s*(\S+)", re.IGNORECASE)
_NO_SOLUTION = "the solver wrote no solution into this file"


class Solution:
    """The variables' values by name, and the objective value if the file states one."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.values: dict[str, float] = {}
        self.objective: float | None = None
        self._rows: dict[str, int] = {}

    def add(self, name: str, value: object, row: int | None = None) -> None:
        """Take one variable's value."""
        if name in self.values:
            self.refuse("this variable has two values", row, name)
        self.values[name] = self.number(value, row)
        if row is not None:
            self._rows[name] = row

    def number(self, value: object, row: int | None = None) -> float:
        """A finite number."""
        try:
            number = float(str(value))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            self.refuse("expected a number", row, str(value))
        return number

    def refuse(self, message: str, row: int | None = None, value: str | None = None) -> NoReturn:
        """Raise an InputError that names this file."""
        raise InputError(Problem(message, self.file, row, value=None if value is None else value[:120]))

    def refuse_variable(self, name: str, message: str) -> NoReturn:
        """`refuse`, at the place of one variable."""
        self.refuse(message, self._rows.get(name), name)


def parse_solution(text: str, file: str) -> Solution:
    """Read the text of a solution file."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    solution, opening = Solution(file), text.lstrip()[:1]
    if opening == "<":
        _cplex(text.lstrip(), solution)
    elif opening == "{":
        _gurobi_json(text, solution)
    elif re.search(r"^\s*# Primal solution values", text, re.MULTILINE):
        _highs(_lines(text), solution)
    elif re.match(r"\s*Columns\s+Index\s", text):
        _highs_pretty(_lines(text), solution)
    else:
        _name_and_value(_lines(text), solution)
    if not solution.values and solution.objective is None:
        solution.refuse(_NO_SOLUTION)
    return solution


def _lines(text: str) -> Lines:
    return ((number, line.strip()) for number, line in enumerate(text.splitlines(), start=1) if line.strip())


def _cplex(text: str, solution: Solution) -> None:
    """A .sol or .mst file. Of a pool of solutions, the cheapest is taken."""

    def objective(element: Element) -> float:
        header = element.find("header[@objectiveValue]")
        return math.inf if header is None else solution.number(header.get("objectiveValue"))

    try:
        pool = list(fromstring(text).iter("CPLEXSolution"))
    except (ParseError, ValueError) as error:
        solution.refuse(f"damaged XML: {error}")
    if not pool:
        solution.refuse("this XML holds no CPLEXSolution")
    best = min(pool, key=objective)
    if math.isfinite(objective(best)):
        solution.objective = objective(best)
    for variable in best.iterfind("variables/variable"):
        solution.add(variable.get("name", ""), variable.get("value", ""))


def _gurobi_json(text: str, solution: Solution) -> None:
    try:
        data: Any = json.loads(text)
        variables = [(str(variable["VarName"]), variable["X"]) for variable in data.get("Vars", ())]
        objective = data["SolutionInfo"].get("ObjVal") if variables else None
    except (ValueError, RecursionError) as error:
        solution.refuse(f"damaged JSON: {error}")
    except (KeyError, TypeError, AttributeError):
        solution.refuse("a Gurobi solution needs SolutionInfo, and a VarName and an X for each of its Vars")
    for name, value in variables:
        solution.add(name, value)
    if objective is not None:
        solution.objective = solution.number(objective)


def _highs(lines: Lines, solution: Solution) -> None:
    """The default and the sparse style: `# Columns N`, then N lines that begin with a name and a value."""
    for row, line in lines:
        _note_objective(row, line, solution)
        if found := re.match(r"# Columns -?(\d{1,9})\b", line):
            for row, line in islice(lines, int(found[1])):
                _add_pair(row, line, solution)
            if len(solution.values) < int(found[1]):
                solution.refuse(f"the file ends after {len(solution.values)} of its {found[1]} values")
            return


def _highs_pretty(lines: Lines, solution: Solution) -> None:
    """A table whose lines end in the value, the dual value if there is one, the type and the name."""
    columns = True
    for row, line in islice(lines, 2, None):
        columns = columns and line != "Rows"
        fields = line.split()
        numbers = [field for field in fields[1:-1] if not field.isalpha() or field == "inf"]
        if not columns:
            _note_objective(row, line, solution)
        elif len(numbers) == 2 and not solution.values:
            solution.refuse(_NO_SOLUTION)
        elif len(numbers) < 3:
            solution.refuse("expected two bounds, a value and a name", row, line)
        else:
            solution.add(fields[-1], numbers[2], row)


def _name_and_value(lines: Lines, solution: Solution) -> None:
    """Gurobi's .sol and .mst, and SCIP's .sol: a variable on each line."""
    for row, line in lines:
        if line.startswith("no solution available"):
            solution.refuse(_NO_SOLUTION)
        if not (_note_objective(row, line, solution) or line.startswith(("#", "solution status:"))):
            _add_pair(row, line, solution)


def _note_objective(row: int, line: str, solution: Solution) -> bool:
    if found := _OBJECTIVE.fullmatch(line):
        solution.objective = solution.number(found[1], row)
    return found is not None


def _add_pair(row: int, line: str, solution: Solution) -> None:
    found = re.fullmatch(r"(\w[\w.]*)\s+(\S+)(?:\s+(?:\d+|\(obj:\S+\)))?", line)
    if found is None:
        solution.refuse(
            "expected a variable and its value, as in a solution from CPLEX, Gurobi, SCIP or HiGHS", row, line
        )
    solution.add(found[1], found[2], row)
