"""Each argument of the cheap bound, worked out by hand. Its soundness is tested beside the proofs."""

import pytest

from cpsat_xdock.core.records import Order, Site
from cpsat_xdock.solvers.bound import MOST_DOCKS, cheap_bound
from tests.exact.line import NOTHING, OPTIMA, line

FREE = {"vehicle": 0, "trip": 0, "distance": 0}


@pytest.mark.parametrize("name", ["window missed", "horizon", "shift ends early", "no trucks"])
def test_demand_out_of_reach(name):
    """Demand that no truck can reach in time is counted as unmet."""
    assert cheap_bound(OPTIMA[name][0]) == NOTHING


def test_fleet_capacity():
    """Two trips of ten pallets leave 80 of 100 unmet."""
    assert cheap_bound(line(order={"pallets": 100}, costs=FREE)) == pytest.approx(80 * 1000)


def test_fleet_time():
    """A load takes 240 minutes of driving and handling, so a day of 600 moves at most 25 pallets."""
    instance = line(order={"pallets": 100}, truck={"trips": 20}, costs=FREE)
    assert cheap_bound(instance) == pytest.approx(75 * 1000)


def test_full_truck_there_and_back():
    """A full load pays for the way to the supplier, the retailer and back, and for one truck and trip."""
    assert cheap_bound(line(order={"pallets": 10})) == pytest.approx(180 + 110)


def test_small_order_pays_for_entering():
    """One pallet still needs a leg into its supplier and one into its retailer."""
    assert cheap_bound(line(order={"pallets": 1})) == pytest.approx(30 + 60 + 110)


def test_least_delay():
    """No delivery is sooner than minute 150."""
    assert cheap_bound(line(costs=FREE | {"delay_per_hour": 60})) == pytest.approx(150)


def test_cheap_order_stays_unmet():
    """An order costs no more than its own unmet price."""
    cheap = {"more_sites": [Site("Q", "retailer", 100, 0)], "more_orders": [Order("S", "Q", 2, unmet_cost=1)]}
    assert cheap_bound(line(order={"pallets": 10}, **cheap)) == pytest.approx(290 + 2)


def test_empties_that_nobody_holds():
    """A supplier that wants 20 empties, where retailers hold 8, goes short of 12."""
    instance = line(order={"empties": 8}, supplier={"empties_wanted": 20}, costs=FREE)
    assert cheap_bound(instance) == pytest.approx(12 * 10)


def test_many_docks():
    """Treating many docks as one keeps the bound where the others are too far away to matter."""
    far = [Site(f"F{number}", "dock", 0, 400 + number) for number in range(MOST_DOCKS)]
    assert cheap_bound(line(order={"pallets": 10}, more_sites=far)) == pytest.approx(290)
