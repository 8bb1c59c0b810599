"""A solver's solution of the exported model as a plan."""

import math

from attrs import evolve

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.plan import Plan
from cpsat_xdock.milp_files.solution_formats import Solution
from cpsat_xdock.solvers.milp.model import build_model
from cpsat_xdock.solvers.milp.program import Program
from cpsat_xdock.solvers.milp.to_plan import values_plan
from cpsat_xdock.solvers.milp.to_values import plan_values
from cpsat_xdock.solvers.milp.variables import Variables, every

TOLERANCE = 1e-4
"""Looser than the integrality tolerance of any of the four solvers, and than the six digits some print."""


def solution_plan(instance: Instance, solution: Solution) -> Plan:
    """The plan that the values describe, with the stated objective value as its claimed cost."""
    variables = build_model(instance)
    names = list(variables.program.names())
    values = _values(variables.program, names, solution)
    _check_objective(variables.program.objective(values), solution)
    plan = values_plan(variables, values)
    _check_nothing_lost(variables, plan, names, values, solution)
    return evolve(plan, cost=solution.objective)


def _values(program: Program, names: list[str], solution: Solution) -> list[float]:
    """Each column's value; 0 where the file leaves it out."""
    columns = {name: column for column, name in enumerate(names)}
    values = [0.0] * len(names)
    for name, value in solution.values.items():
        if (column := columns.get(name)) is None:
            solution.refuse_variable(
                name,
                "this instance's MILP has no such variable; was the model exported from another instance?",
            )
        if not -TOLERANCE <= value <= program.upper[column] * (1 + TOLERANCE) + TOLERANCE:
            solution.refuse_variable(name, f"{value:g} is outside 0 to {program.upper[column]:g}")
        if program.integer[column] and abs(value - round(value)) > TOLERANCE:
            solution.refuse_variable(
                name, f"{value:g} is not a whole number; was only the relaxation solved?"
            )
        values[column] = value
    return values


def _check_objective(cost: float, solution: Solution) -> None:
    stated = solution.objective
    if stated is not None and not math.isclose(cost, stated, rel_tol=TOLERANCE, abs_tol=TOLERANCE):
        solution.refuse(
            f"the values cost {cost:.10g} here, but the file states {stated:.10g}: "
            "it is cut short, or the instance has changed since the model was exported"
        )


def _check_nothing_lost(
    variables: Variables, plan: Plan, names: list[str], values: list[float], solution: Solution
) -> None:
    """A plan holds each cargo once where the model has it on and off, so it could hide a contradiction."""
    again, outside = plan_values(variables, plan)
    if outside:
        solution.refuse(f"the values do not make whole trips: {outside[0].message}")
    for v in variables.copies.values():
        cargo = [series for node in v.network.nodes for series in v.full_at(node) + v.empties_at(node)]
        for column in every([*v.arcs.values(), *cargo]):
            if again[column] != round(values[column]):
                solution.refuse_variable(
                    names[column],
                    f"this is {round(values[column])}, but the rest of its trip makes it {again[column]:g}",
                )
