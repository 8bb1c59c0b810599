"""A plan's cost, term by term."""

import math

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.records import Settings, Site
from cpsat_xdock.core.verdict import CostTerms
from cpsat_xdock.validation.variables import Variables


def price(instance: Instance, variables: Variables) -> CostTerms:
    """Price the plan. A leg that the instance does not give is a violation, and is left out here."""
    costs, trips = instance.settings.costs, variables.trips()
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
    return CostTerms(
        vehicle=math.fsum(
            _own_or(vehicles[trip.truck.vehicle].vehicle_cost, costs.vehicle)
            for trip in trips
            if trip.number == 0
        ),
        trip=math.fsum(costs.trip[min(trip.number, len(costs.trip) - 1)] for trip in trips),
        distance=math.fsum(
            _own_or(vehicles[trip.truck.vehicle].distance_cost, costs.distance) * visit.distance
            for trip in trips
            for visit in trip.visits
            if math.isfinite(visit.distance)
        ),
        delay=costs.delay_per_hour * _delay_minutes(instance.settings, variables) / 60,
        unmet_pallet=math.fsum(
            _own_or(instance.orders[order].unmet_cost, costs.unmet_pallet) * short
            for order, short in variables.unmet_pallets.items()
        ),
        unmet_empty=float(costs.unmet_empty * sum(variables.unmet_empties.values())),
    )


def _own_or(own: float | None, general: float) -> float:
    return general if own is None else own


def _delay_minutes(settings: Settings, variables: Variables) -> int:
    total = 0
    for trip in variables.trips():
        for visit in trip.visits:
            if visit.action == "deliver" and (opens := _first_open_minute(settings, visit.site)) is not None:
                total += max(0, visit.minute - opens)
    return total


def _first_open_minute(settings: Settings, site: Site) -> int | None:
    firsts = []
    for opens, closes in site.windows or [(settings.start, settings.end)]:
        first = max(opens, settings.start)
        first += (settings.start - first) % settings.step_minutes
        if first <= min(closes, settings.end):
            firsts.append(first)
    return min(firsts, default=None)
