"""The thesis's supplier pickup, retailer delivery and backhaul constraints."""

from collections.abc import Iterator

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.records import Order
from cpsat_xdock.core.verdict import Violation
from cpsat_xdock.validation.variables import DrivenTrip, Pair, Variables, order_name


def check_cargo(instance: Instance, variables: Variables) -> Iterator[Violation]:
    """Check idle-stop, capacity, demand and empties. The rule `cargo` is checked as the plan is read."""
    for trip in variables.trips():
        yield from _idle_stop(trip)
        yield from _capacity(trip, instance.settings.empties_per_slot)
    yield from _demand(instance, variables)
    yield from _empties(instance, variables)


def _idle_stop(trip: DrivenTrip) -> Iterator[Violation]:
    for visit in trip.visits:
        moved = visit.full_on or visit.full_off or visit.empties_on or visit.empties_off
        if not moved and visit.action != "end":
            yield trip.violation("idle-stop", "no pallet is moved", visit)


def _capacity(trip: DrivenTrip, per_slot: int) -> Iterator[Violation]:
    full = empties = 0
    for visit in trip.visits:
        full += visit.full_on - visit.full_off
        empties += visit.empties_on - visit.empties_off
        if full * per_slot + empties > trip.truck.capacity * per_slot:
            what = (
                f"it leaves with {full} full pallets and {empties} empties ({per_slot} to a slot) "
                f"and has {trip.truck.capacity} slots"
            )
            yield trip.violation("capacity", what, visit)


def _demand(instance: Instance, variables: Variables) -> Iterator[Violation]:
    for pair, count in variables.delivered.items():
        order = _order(instance, pair)
        if order is None or count > order.pallets:
            asked = "the instance has no such order" if order is None else f"it asks for {order.pallets}"
            yield Violation("demand", f"{order_name(pair)} gets {count} pallets; {asked}", site=pair[1])


def _empties(instance: Instance, variables: Variables) -> Iterator[Violation]:
    for (supplier, retailer), count in variables.fetched.items():
        order = _order(instance, (supplier, retailer))
        held = 0 if order is None else order.empties
        if count > held:
            message = f"{count} empties leave {retailer} for {supplier}; it holds {held}"
            yield Violation("empties", message, site=retailer)
    for supplier, count in variables.returned.items():
        wanted = variables.wanted.get(supplier, 0)
        if count > wanted:
            yield Violation("empties", f"{supplier} gets {count} empties; it wants {wanted}", site=supplier)


def _order(instance: Instance, pair: Pair) -> Order | None:
    index = instance.order_index.get(pair)
    return None if index is None else instance.orders[index]
