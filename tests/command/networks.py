"""A small network with a plan worked out by hand, and helpers that the command's tests share."""

import time

from attrs import evolve

import cpsat_xdock as xd

SITES = (
    xd.Site("D", "dock", 0, 0, service_minutes=10),
    xd.Site("S", "supplier", -30, 0),
    xd.Site("R1", "retailer", 30, 0),
    xd.Site("R2", "retailer", 0, 30),
)
VEHICLES = (
    xd.Vehicle("In", "D", 10, trips=1),
    xd.Vehicle("A", "D", 6, trips=1),
    xd.Vehicle("B", "D", 6, trips=1),
)
ORDERS = (xd.Order("S", "R1", 6), xd.Order("S", "R2", 4))
NETWORK = xd.Instance(SITES, VEHICLES, ORDERS, xd.Settings(end=480, step_minutes=60), name="small")


def _outbound(truck, retailer, count):
    stops = [xd.Stop("D", "load", 120), xd.Stop(retailer, "deliver", 180), xd.Stop("D", "end", 240)]
    return xd.Trip(truck, stops, outbound=[xd.Cargo("S", retailer, count)])


MEETING = xd.Plan(
    [
        xd.Trip(
            "In",
            [xd.Stop("S", "collect", 60), xd.Stop("D", "unload", 120), xd.Stop("D", "end", 180)],
            inbound=[xd.Cargo("S", "R1", 6), xd.Cargo("S", "R2", 4)],
        ),
        _outbound("A", "R1", 6),
        _outbound("B", "R2", 4),
    ]
)
"""One truck brings everything to a meeting with two others. It is optimal."""
OPTIMUM = 3 * (100 + 10 + 60)
NO_TRIPS_COST = 10 * 1000


def with_site(site_id, instance=NETWORK, **changes):
    return evolve(instance, sites=[evolve(s, **changes) if s.id == site_id else s for s in instance.sites])


def hard_network():
    """A network that no method but the wave heuristic finishes with."""
    return xd.generate(retailers=5, suppliers=3, vehicles=4, docks=1, seed=1)


def written(folder, instance=NETWORK):
    xd.write_instance(instance, folder)
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def wait_for(condition, seconds=120):
    """Poll until the condition gives something true, and return that."""
    until = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < until, "the condition never came true"
        time.sleep(0.05)
    return found
