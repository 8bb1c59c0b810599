"""The validator, on plans that are right, wrong in one way, or nonsense."""

import math

import pytest
from attrs import evolve

from cpsat_xdock.core.plan import Cargo, Plan, Stop, Trip
from cpsat_xdock.core.records import Site
from cpsat_xdock.core.verdict import CostTerms
from cpsat_xdock.validation import validate
from tests.exact.line import DELIVER, EAST_DOCK, FETCH, PLAN, line, pallets, stops, table


def delivering(text=None, **changes):
    return Plan([FETCH, evolve(DELIVER, stops=stops(text) if text else DELIVER.stops, **changes)])


def returning(count):
    return delivering("load D 90, deliver R 150, collect S 270, end D 330", empties=pallets(count))


def alone(text, **cargo):
    return Plan([Trip("T", stops(text), **cargo)])


LATE = delivering("load D 150, deliver R 210, end D 300")
WITH_EMPTIES = line(order={"empties": 8})

BROKEN = [
    ("trip-count", line(truck={"trips": 1}), PLAN, "makes 2 trips"),
    ("trip-shape", line(), delivering("load D 90, deliver R 150"), "does not finish with an end"),
    ("trip-shape", line(), delivering("load D 90, deliver R 150, end S 270"), "is a supplier, not a dock"),
    ("trip-shape", line(), alone("end D 0"), "no retailer or supplier"),
    ("trip-shape", line(), Plan([Trip("T", [])]), "no retailer or supplier"),
    (
        "trip-shape",
        WITH_EMPTIES,
        alone("collect S 30, deliver R 150, end D 240", empties=pallets(8)),
        "cannot follow",
    ),
    ("cargo", line(), delivering(inbound=pallets(1)), "has no collect stop at S"),
    ("cargo", line(), delivering(empties=pallets(0)), "counts 0"),
    (
        "idle-stop",
        line(),
        delivering("load D 90, deliver R 150, collect S 270, end D 330"),
        "collect at S at 04:30",
    ),
    ("travel-time", line(), delivering("load D 90, deliver R 150, end D 210"), "before 03:31"),
    ("travel-time", line(truck={"available_from": 1}), PLAN, "before 00:31"),
    ("travel-time", line(supplier={"minutes_per_pallet": 6.1}), PLAN, "before 01:31"),
    ("horizon", line(), delivering("load D 90, deliver R 150, end D 241"), "not on the grid"),
    ("horizon", line(), delivering("load D 90, deliver R 150, end D 630"), "not on the grid"),
    ("horizon", line(truck={"available_until": 239}), PLAN, "shift ends at 03:59"),
    ("window", line(retailer={"windows": ((0, 149), (151, 600))}), PLAN, "00:00-02:29 02:31-10:00"),
    ("capacity", line(truck={"capacity": 4}), PLAN, "5 full pallets"),
    ("capacity", line(truck={"capacity": 5}, order={"empties": 51}), returning(51), "51 empties"),
    ("demand", line(order={"pallets": 4}), PLAN, "gets 5 pallets; it asks for 4"),
    ("empties", line(order={"empties": 8}, supplier={"empties_wanted": 20}), returning(9), "it holds 8"),
    ("empties", line(order={"empties": 8}, supplier={"empties_wanted": 7}), returning(8), "it wants 7"),
    ("dock-balance", line(), Plan([FETCH]), "5 pallets of order S to R, unloaded at 01:30"),
    ("dock-balance", line(), Plan([DELIVER]), "5 pallets of order S to R, loaded at 01:30"),
    ("dock-balance", line(), delivering(outbound=pallets(3)), "2 pallets"),
    ("dock-balance", line(dock={"max_dwell_minutes": 59}), LATE, "59 minutes"),
    (
        "dock-balance",
        line(dock={"storage_pallets": 9}, more_sites=[EAST_DOCK]),
        delivering("load E 150, deliver R 150, end E 180"),
        "dock E",
    ),
    ("storage", line(dock={"storage_pallets": 4}), LATE, "5 pallets stand on the floor at 01:30"),
    ("doors", line(dock={"doors": 1}), PLAN, "2 doors are in use"),
    ("home-dock", line(more_sites=[EAST_DOCK], truck={"end": "E"}), PLAN, "must finish at E"),
]

JUST_VALID = {
    "dwell": (line(dock={"max_dwell_minutes": 60}), LATE),
    "storage": (line(dock={"storage_pallets": 5}), LATE),
    "no floor for a direct transfer": (line(dock={"storage_pallets": 0}), PLAN),
    "a door freed on the minute": (
        line(dock={"doors": 1, "storage_pallets": 5, "service_minutes": 60}),
        Plan(
            [
                evolve(FETCH, stops=stops("collect S 30, unload D 90, end D 150")),
                evolve(DELIVER, stops=stops("load D 150, deliver R 270, end D 360")),
            ]
        ),
    ),
    "empties to the last slot": (line(truck={"capacity": 5}, order={"empties": 50}), returning(50)),
    "an end at a closed dock": (line(dock={"windows": ((90, 90),)}), PLAN),
    "one order on two cargo lines": (line(), delivering(outbound=pallets(2) + pallets(3))),
}


@pytest.mark.parametrize(("rule", "instance", "plan", "words"), BROKEN, ids=[case[0] for case in BROKEN])
def test_broken_plan(rule, instance, plan, words):
    """A plan that breaks one rule is charged with that rule alone, in words that give the amounts."""
    verdict = validate(instance, plan)
    assert {violation.rule for violation in verdict.violations} == {rule}
    assert any(words in violation.message for violation in verdict.violations)


@pytest.mark.parametrize("name", JUST_VALID)
def test_plan_at_a_limit(name):
    """Reaching a limit does not break it."""
    assert validate(*JUST_VALID[name]).violations == ()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("load D 0, collect S 30, end D 90", "collect cannot follow load"),
        ("deliver R 60, unload D 150, end D 150", "unload cannot follow deliver"),
        ("unload D 0, end D 0", "no collect comes before it"),
        ("deliver R 60, deliver R 90, end D 180", "has been there already"),
        ("deliver R 60, end D 150, end D 150", "end cannot follow end"),
    ],
)
def test_stops_out_of_order(text, words):
    """Each way to leave the shape of a trip is named."""
    assert any(
        v.rule == "trip-shape" and words in v.message for v in validate(line(), alone(text)).violations
    )


def test_cost_terms():
    """Every term is priced as worked out by hand."""
    instance = line(
        order={"pallets": 7, "empties": 8, "unmet_cost": 300},
        truck={"vehicle_cost": 70, "distance_cost": 0.5},
        retailer={"windows": ((100, 600),)},
        costs={"trip": (5, 20, 99), "delay_per_hour": 6, "unmet_empty": 4},
    )
    verdict = validate(instance, returning(3))
    assert verdict.valid
    assert verdict.terms == CostTerms(
        vehicle=70, trip=25, distance=120, delay=3, unmet_pallet=600, unmet_empty=20
    )
    assert (verdict.cost, verdict.unmet_pallets, verdict.unmet_empties) == (838, 2, 5)


def test_no_trips():
    """The plan with no trips is valid, and pays for everything unmet."""
    verdict = validate(WITH_EMPTIES, Plan())
    assert verdict.valid and verdict.cost == 5080


def test_every_violation_has_its_place():
    """All violations are listed, with truck, site and minute."""
    instance = line(retailer={"windows": ((0, 60),)}, truck={"capacity": 4})
    found = {(v.rule, v.truck, v.site, v.minute) for v in validate(instance, PLAN).violations}
    assert found == {("window", "T", "R", 150), ("capacity", "T", "S", 30), ("capacity", "T", "D", 90)}


@pytest.mark.parametrize(
    ("trip", "rule", "words"),
    [
        (evolve(DELIVER, vehicle="ghost"), "trip-count", "truck 'ghost' is not in the fleet"),
        (evolve(DELIVER, stops=stops("load D 90, deliver X 150, end D 240")), "trip-shape", "site 'X'"),
        (evolve(DELIVER, outbound=[Cargo("S", "X", 5)]), "cargo", "site 'X'"),
        (evolve(DELIVER, outbound=[Cargo("D", "R", 5)]), "demand", "no such order"),
        (evolve(DELIVER, outbound=pallets(2.5)), "cargo", "counts 2.5"),
        (evolve(DELIVER, outbound=pallets(-5)), "cargo", "counts -5"),
        (evolve(DELIVER, stops=[Stop("D", "load", 90.5), *DELIVER.stops[1:]]), "horizon", "minute 90.5"),
        (evolve(DELIVER, stops=[Stop("D", "load", -30), *DELIVER.stops[1:]]), "horizon", "-00:30"),
    ],
)
def test_nonsense(trip, rule, words):
    """What means nothing in the instance is a violation that says so, and the cost stays a number."""
    verdict = validate(line(), Plan([FETCH, trip]))
    assert any(violation.rule == rule and words in violation.message for violation in verdict.violations)
    assert math.isfinite(verdict.cost)


def test_leg_that_nothing_gives():
    """A drive to a site with no known way there breaks travel-time, and is not priced as infinite."""
    instance = line(more_sites=[Site("Y", "yard")], travel=[table({("Y", "D"): (1, 1)})])
    verdict = validate(instance, delivering("load D 90, deliver R 150, end Y 240"))
    assert any(v.rule == "travel-time" and "no leg from R" in v.message for v in verdict.violations)
    assert math.isfinite(verdict.cost)
