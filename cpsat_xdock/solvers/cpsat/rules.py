"""What every family of constraints is given."""

from attrs import frozen
from ortools.sat.python.cp_model import CpModel, LinearExpr

from cpsat_xdock.solvers.cpsat.budget import Budget
from cpsat_xdock.solvers.cpsat.part import Part
from cpsat_xdock.solvers.cpsat.variables import Variables

total = LinearExpr.sum


@frozen
class Rules:
    """Constraints on the variables of one part, one method for each rule."""

    model: CpModel
    part: Part
    variables: Variables
    budget: Budget
