"""The CP-SAT model of a part: its variables, rules and objective, with plans in and out."""

from collections.abc import Callable, Sequence
from typing import cast

from ortools.sat.python.cp_model import CpModel, IntVar

from cpsat_xdock.core.plan import Action, Cargo, Plan, Stop, Trip
from cpsat_xdock.solvers.cpsat.budget import Budget
from cpsat_xdock.solvers.cpsat.cargo_rules import CargoRules
from cpsat_xdock.solvers.cpsat.dock_rules import DockRules
from cpsat_xdock.solvers.cpsat.hint import Hint, order_twins
from cpsat_xdock.solvers.cpsat.lots import Lot, trace_lots
from cpsat_xdock.solvers.cpsat.objective import Objective
from cpsat_xdock.solvers.cpsat.part import Part
from cpsat_xdock.solvers.cpsat.route_rules import RouteRules
from cpsat_xdock.solvers.cpsat.trips import TripVariables
from cpsat_xdock.solvers.cpsat.variables import Variables

Solution = Callable[[IntVar], int]


class Model:
    """A model whose solutions are the valid plans of a part. Building raises `OutOfTime` past the budget."""

    def __init__(self, part: Part, budget: Budget) -> None:
        self.part, self.budget = part, budget
        self.cp = CpModel()
        self.variables = Variables(self.cp, part, budget)
        for rules in (RouteRules, CargoRules, DockRules):
            rules(self.cp, part, self.variables, budget).add()
        self.objective = Objective(self.cp, part, self.variables, budget)

    def size(self) -> dict[str, int]:
        """How many variables and constraints there are."""
        return {"variables": len(self.cp.proto.variables), "constraints": len(self.cp.proto.constraints)}

    def hint(self, plan: Plan, lots: Sequence[Lot] | None = None) -> int:
        """Hint every variable from a valid plan, and return its objective.

        The whole model takes any valid plan. A part takes the plan that it was cut from.
        """
        if self.part.is_whole:
            plan, lots = order_twins(self.part.instance, plan), None
        values = [variable.domain[0] for variable in self.budget.watch(self.cp.proto.variables)]
        Hint(self.part, self.variables, values).write(
            plan, trace_lots(self.part.instance, plan) if lots is None else lots
        )
        self.cp.clear_hints()
        self.cp.proto.solution_hint.vars.extend(range(len(values)))
        self.cp.proto.solution_hint.values.extend(values)
        return self.objective.value(values)

    def trips(self, value: Solution) -> list[Trip]:
        """The free trucks' trips in a solution."""
        return [self._trip(trip, value) for trip in self.variables.trips if value(trip.used)]

    def _trip(self, trip: TripVariables, value: Solution) -> Trip:
        instance, settings = self.part.instance, self.part.instance.settings
        stops = []
        for node, present in trip.present.items():
            if node.action != "start" and value(present):
                time = trip.finish if node.action == "end" else trip.visits[node].time
                minute = settings.start + settings.step_minutes * value(time.tick)
                stops.append(Stop(instance.sites[node.site].id, cast(Action, node.action), minute))
        # Calls take time, so only stops of different kinds share a minute, and nodes are in order of kind.
        stops.sort(key=lambda stop: stop.minute)
        cargo = (self._cargo(flows, value) for flows in (trip.outbound, trip.inbound, trip.empties))
        return Trip(trip.truck.name, stops, *cargo)

    def _cargo(self, flows: dict[int, IntVar], value: Solution) -> list[Cargo]:
        orders = self.part.instance.orders
        counts = ((orders[order], value(flow)) for order, flow in sorted(flows.items()))
        return [Cargo(order.supplier, order.retailer, count) for order, count in counts if count]
