"""The cost, in whole units. Every price is rounded down, so the model's bounds hold for the true cost."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsat_xdock.solvers.cpsat.budget import Budget
from cpsat_xdock.solvers.cpsat.part import Part
from cpsat_xdock.solvers.cpsat.trips import TripVariables, tick_of
from cpsat_xdock.solvers.cpsat.variables import Variables

ROUNDING = 1e-4
"""What rounding may lose on one leg, and on all counted terms together. Less where prices are below 1."""
LARGEST_OBJECTIVE = 2.0**53
"""Whole numbers up to here are exact as floats, in which CP-SAT reports its bounds."""


class Term(NamedTuple):
    """A price for each unit by which a variable exceeds `lowest`."""

    price: float
    variable: IntVar
    lowest: int = 0
    highest: int = 1


class Objective:
    """The sum of the cost terms, counted in `1 / scale` of the instance's currency."""

    def __init__(self, model: CpModel, part: Part, variables: Variables, budget: Budget) -> None:
        self._part, self._instance, self._variables = part, part.instance, variables
        self._terms = [term for term in budget.watch(self._all_terms()) if term.price > 0]
        self.scale = _choose_scale(self._terms)
        self._units = [math.floor(term.price * self.scale) for term in self._terms]
        at_rest = sum(units * term.lowest for units, term in zip(self._units, self._terms, strict=True))
        model.minimize(
            LinearExpr.weighted_sum([term.variable for term in self._terms], self._units) - at_rest
        )

    def value(self, values: list[int]) -> int:
        """The objective, in units, where each variable has the value at its index."""
        pairs = zip(self._units, self._terms, strict=True)
        return sum(units * (values[term.variable.index] - term.lowest) for units, term in pairs)

    def _all_terms(self) -> Iterator[Term]:
        for trip in self._variables.trips:
            yield self._vehicle_and_trip(trip)
            yield from self._distance(trip)
            yield from self._delay(trip)
        yield from self._unmet()

    def _vehicle_and_trip(self, trip: TripVariables) -> Term:
        """Terms `vehicle` and `trip`: the first trip pays for the truck."""
        vehicle = 0 if trip.number else trip.truck.vehicle_cost
        return Term(vehicle + self._instance.trip_price(trip.number), trip.used)

    def _distance(self, trip: TripVariables) -> Iterator[Term]:
        """Term `distance`."""
        distance = self._instance.roads(trip.truck).distance
        for (origin, destination), leg in trip.legs.items():
            yield Term(trip.truck.distance_cost * float(distance[origin.site, destination.site]), leg)

    def _delay(self, trip: TripVariables) -> Iterator[Term]:
        """Term `delay_per_hour`: the delay up to a delivery's earliest minute, and each step beyond it."""
        settings = self._instance.settings
        per_minute = settings.costs.delay_per_hour / 60
        for node, visit in trip.visits.items():
            if node.action == "deliver":
                time, opens = visit.time, self._instance.open_minutes(node.site)[0][0]
                yield Term(per_minute * (time.earliest - opens), visit.present)
                ticks = tick_of(settings, time.earliest), tick_of(settings, time.latest)
                yield Term(per_minute * settings.step_minutes, time.tick, *ticks)

    def _unmet(self) -> Iterator[Term]:
        """Terms `unmet_pallet` and `unmet_empty`."""
        instance, part = self._instance, self._part
        for order, unmet in self._variables.unmet_pallets.items():
            yield Term(instance.unmet_price(instance.orders[order]), unmet, 0, part.to_deliver[order])
        for supplier, unmet in self._variables.unmet_empties.items():
            yield Term(instance.settings.costs.unmet_empty, unmet, 0, part.wanted[supplier])


def _choose_scale(terms: list[Term]) -> float:
    """The coarsest power of two at which rounding is negligible, or else the finest that cannot overflow."""
    prices = np.array([term.price for term in terms], dtype=float)
    spans = np.array([term.highest - term.lowest for term in terms])
    reach = float(prices @ [max(term.highest, 1) for term in terms])
    if reach == 0:
        return 1.0
    finest = min(math.floor(math.log2(LARGEST_OBJECTIVE) - math.log2(reach)), 1000)
    tolerance = ROUNDING * min(1.0, prices.min())
    exponent = min(0, finest)
    while exponent < finest and _loss(prices, spans, 2.0**exponent) > tolerance:
        exponent += 1
    return 2.0**exponent


def _loss(prices: NDArray[np.float64], spans: NDArray[np.int64], scale: float) -> float:
    lost = prices * scale % 1 / scale * spans
    return float(max(lost.max(), lost[spans > 1].sum()))
