"""The heuristic's second step: with every stop and minute fixed, a MILP solver chooses the cargo."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise

from attrs import frozen
from ortools.linear_solver.pywraplp import Solver, Variable  # type: ignore[import-untyped]

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.solvers.run import Run
from cpsat_xdock.solvers.wave.route import Meeting, Pallets, Route, Visit

Counts = dict[int, Variable]
"""Variables by the order's place in `Instance.orders`."""

POLL_SECONDS = 0.05


@frozen
class _Load:
    route: Route
    outbound: Counts
    inbound: Counts
    empties: Counts


def choose_quantities(instance: Instance, routes: list[Route], run: Run) -> bool:
    """Give the routes the cargo that leaves least unmet, by price. False if time ran out with none found."""
    model = _QuantityModel(instance, routes)
    for route in routes:
        if run.over():
            return False
        model.add_route(route)
    model.balance_docks()
    model.meet_demand()
    run.statistics["variables"] = model.solver.NumVariables()
    run.statistics["constraints"] = model.solver.NumConstraints()
    if not _solve(model.solver, run):
        return False

    def chosen(counts: Counts) -> Pallets:
        return Counter({order: round(count.solution_value()) for order, count in counts.items()})

    for load in model.loads:
        route = load.route
        route.outbound, route.inbound, route.empties = map(
            chosen, (load.outbound, load.inbound, load.empties)
        )
    return True


def _solve(solver: Solver, run: Run) -> bool:
    """Solve in a second thread, so that this one can pass on a stop."""
    solver.SetTimeLimit(max(1, int(1000 * run.remaining())))
    solver.SetSolverSpecificParametersAsString("misc/catchctrlc = FALSE")
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.Solve)
        while wait([solving], POLL_SECONDS).not_done:
            if run.over():
                solver.InterruptSolve()
    return solving.result() in (Solver.OPTIMAL, Solver.FEASIBLE)


class _QuantityModel:
    def __init__(self, instance: Instance, routes: list[Route]) -> None:
        self.instance = instance
        self.solver = Solver.CreateSolver("SCIP")
        self.loads: list[_Load] = []
        self.backlog = routes[0].backlog
        self.suppliers: defaultdict[Meeting | None, set[int]] = defaultdict(set)
        self.retailers: defaultdict[Meeting | None, set[int]] = defaultdict(set)
        for route in routes:
            if route.unloads_at:
                self.suppliers[route.unloads_at].update(route.sites("collect"))
            if route.loads_at:
                self.retailers[route.loads_at].update(route.sites("deliver"))

    def add_route(self, route: Route) -> None:
        """Variables for all that a route could carry, and its limits."""
        suppliers, retailers = set(route.sites("collect")), set(route.sites("deliver"))
        load = _Load(
            route,
            self._counts(self.suppliers[route.loads_at], retailers),
            self._counts(suppliers, self.retailers[route.unloads_at]),
            self._counts(suppliers, retailers, empties=True),
        )
        self.loads.append(load)
        per_slot = self.instance.settings.empties_per_slot
        aboard: dict[int, tuple[Variable, int]] = {}
        for visit, following in pairwise(route.visits):
            full, empties = self._moved(load, visit)
            self._sum(full + empties, least=1)
            self._sum(full, most=self._most_pallets(route, visit, following))
            taking_full = visit.action in ("load", "collect")
            for count in empties if taking_full else full:
                del aboard[count.index()]
            for count in full if taking_full else empties:
                aboard[count.index()] = count, per_slot if taking_full else 1
            self._row(aboard.values(), 0, per_slot * route.truck.capacity)

    def balance_docks(self) -> None:
        """At each meeting, every order's pallets that come also go, and they fit on the floor."""
        surplus: defaultdict[tuple[Meeting | None, int], list[tuple[Variable, int]]] = defaultdict(list)
        unloaded: defaultdict[Meeting | None, list[Variable]] = defaultdict(list)
        for load in self.loads:
            for order, count in load.inbound.items():
                surplus[load.route.unloads_at, order].append((count, 1))
                unloaded[load.route.unloads_at].append(count)
            for order, count in load.outbound.items():
                surplus[load.route.loads_at, order].append((count, -1))
        for terms in surplus.values():
            self._row(terms, 0, 0)
        for meeting, counts in unloaded.items():
            if meeting and meeting.room is not None:
                self._sum(counts, most=meeting.room)

    def meet_demand(self) -> None:
        """Nobody gets more than they ask for, and what they get is worth as much as can be."""
        instance = self.instance
        delivered: defaultdict[int, list[Variable]] = defaultdict(list)
        fetched: defaultdict[int, list[Variable]] = defaultdict(list)
        returned: defaultdict[int, list[Variable]] = defaultdict(list)
        for load in self.loads:
            for order, count in load.outbound.items():
                delivered[order].append(count)
            for order, count in load.empties.items():
                fetched[order].append(count)
                returned[self.backlog.supplier[order]].append(count)
        for order, counts in delivered.items():
            self._sum(counts, most=instance.orders[order].pallets)
            self._reward(counts, instance.unmet_price(instance.orders[order]))
        for order, counts in fetched.items():
            self._sum(counts, most=instance.orders[order].empties)
        for supplier, counts in returned.items():
            self._sum(counts, most=instance.empties_wanted(supplier))
            self._reward(counts, instance.settings.costs.unmet_empty)
        self.solver.Objective().SetMaximization()

    def _reward(self, counts: list[Variable], price: float) -> None:
        for count in counts:
            self.solver.Objective().SetCoefficient(count, price)

    def _sum(self, counts: list[Variable], *, least: float = 0, most: float = math.inf) -> None:
        self._row(((count, 1) for count in counts), least, most)

    def _row(self, terms: Iterable[tuple[Variable, int]], least: float, most: float) -> None:
        row = self.solver.Constraint(least, most)
        for count, weight in terms:
            row.SetCoefficient(count, weight)

    def _counts(self, suppliers: set[int], retailers: set[int], *, empties: bool = False) -> Counts:
        backlog, counts = self.backlog, {}
        for site in sorted(suppliers if len(suppliers) < len(retailers) else retailers):
            for order in backlog.orders_at[site]:
                most = self.instance.orders[order].empties if empties else self.instance.orders[order].pallets
                if most and backlog.supplier[order] in suppliers and backlog.retailer[order] in retailers:
                    counts[order] = self.solver.IntVar(0, most, "")
        return counts

    def _moved(self, load: _Load, visit: Visit) -> tuple[list[Variable], list[Variable]]:
        """The full pallets and the empties that a stop moves."""
        full = load.outbound if visit.action in ("load", "deliver") else load.inbound
        if visit.action in ("load", "unload"):
            return list(full.values()), []
        orders = self.backlog.orders_at[visit.site]
        return [full[o] for o in orders if o in full], [load.empties[o] for o in orders if o in load.empties]

    def _most_pallets(self, route: Route, visit: Visit, following: Visit) -> int:
        """The most that can be handled before the truck must drive on, or give up its door."""
        instance = self.instance
        minutes = following.minute - visit.minute - instance.drive(route.truck, visit.site, following.site)
        if instance.sites[visit.site].doors is not None:
            minutes = min(minutes, visit.leaves.ready - visit.minute)
        counts = range(route.truck.capacity + 1)
        return bisect_right(counts, minutes, key=lambda pallets: instance.handling(visit.site, pallets)) - 1
