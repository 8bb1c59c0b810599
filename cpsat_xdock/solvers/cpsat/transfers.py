"""The variables that pass pallets from inbound to outbound trucks."""

from collections.abc import Iterator, Mapping
from itertools import product

from attrs import define
from ortools.sat.python.cp_model import CpModel, IntVar

from cpsat_xdock.solvers.cpsat.budget import Budget
from cpsat_xdock.solvers.cpsat.part import Handovers, Part
from cpsat_xdock.solvers.cpsat.trips import Time, TripVariables, new_time

SideKey = tuple[str, int] | tuple[int, int]
"""A free truck's name and trip number, or the dock and minute of a handover with fixed trucks."""


@define(eq=False)
class Berth:
    """A load or an unload at one dock."""

    present: IntVar
    time: Time
    pallets: IntVar | int


@define(eq=False)
class Side:
    """One side of a transfer: cargo that is unloaded, or loaded, at one of some docks."""

    key: SideKey
    trip: TripVariables | None
    berths: dict[int, Berth]
    cargo: Mapping[int, IntVar | int]
    capacity: int


@define(eq=False)
class Meeting:
    """An unload and a load at one dock, `held` if pallets pass between them, `wait` steps apart."""

    unload: Berth
    load: Berth
    held: IntVar
    pallets: IntVar
    wait: IntVar | int


@define(eq=False)
class Transfer:
    """The pallets of each order that one side passes to another, and the docks where they could."""

    giver: Side
    taker: Side
    pallets: dict[int, IntVar]
    meetings: dict[int, Meeting]


def sides(model: CpModel, part: Part, trips: list[TripVariables], action: str) -> list[Side]:
    """Every trip that may load, or every one that may unload, and the fixed trucks that do."""
    found = []
    for trip in trips:
        berths = {dock: Berth(v.present, v.time, v.pallets) for dock, v in trip.at_docks(action).items()}
        cargo = trip.outbound if action == "load" else trip.inbound
        found.append(Side((trip.truck.name, trip.number), trip, berths, cargo, trip.truck.capacity))
    return [*found, *_fixed_sides(model, part, part.departures if action == "load" else part.arrivals)]


def new_transfers(
    model: CpModel, part: Part, givers: list[Side], takers: list[Side], budget: Budget
) -> Iterator[Transfer]:
    """A transfer for each two sides that share an order and can meet in time."""
    for giver, taker in budget.watch(product(givers, takers)):
        orders = [order for order in giver.cargo if order in taker.cargo]
        docks = [dock for dock in giver.berths if _can_meet(part, giver, taker, dock)]
        if orders and docks:
            most = min(giver.capacity, taker.capacity)
            pallets = {
                order: model.new_int_var(
                    0, min(most, highest(giver.cargo[order]), highest(taker.cargo[order])), ""
                )
                for order in orders
            }
            meetings = {dock: _meeting(model, part, giver, taker, dock) for dock in docks}
            yield Transfer(giver, taker, pallets, meetings)


def highest(value: IntVar | int) -> int:
    """The upper end of a variable's domain."""
    return value if isinstance(value, int) else value.domain.max()


def _fixed_sides(model: CpModel, part: Part, handovers: Handovers) -> Iterator[Side]:
    for (dock, minute), cargo in handovers.items():
        time, pallets = new_time(model, part.instance.settings, [(minute, minute)]), sum(cargo.values())
        yield Side((dock, minute), None, {dock: Berth(model.new_constant(1), time, pallets)}, cargo, pallets)


def _longest_wait(part: Part, dock: int) -> int:
    return 0 if part.instance.sites[dock].storage_pallets == 0 else part.instance.dwell(dock)


def _can_meet(part: Part, giver: Side, taker: Side, dock: int) -> bool:
    if dock not in taker.berths or (giver.trip is None and taker.trip is None):
        return False
    dwell = _longest_wait(part, dock)
    if giver.trip and taker.trip and giver.trip.truck is taker.trip.truck:
        reloads = giver.trip.number < taker.trip.number and part.instance.handling(dock, 1) <= dwell
        if not reloads:
            return False
    unload, load = giver.berths[dock].time, taker.berths[dock].time
    return unload.earliest <= load.latest and load.earliest <= unload.latest + dwell


def _meeting(model: CpModel, part: Part, giver: Side, taker: Side, dock: int) -> Meeting:
    unload, load = giver.berths[dock], taker.berths[dock]
    minutes = min(_longest_wait(part, dock), load.time.latest - unload.time.earliest)
    steps = minutes // part.instance.settings.step_minutes
    pallets = model.new_int_var(0, min(giver.capacity, taker.capacity), "")
    return Meeting(
        unload, load, model.new_bool_var(""), pallets, model.new_int_var(0, steps, "") if steps else 0
    )
