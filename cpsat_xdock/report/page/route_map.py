"""The map's geometry: a pin for each site and a curve for each leg, by what is on board."""

from collections.abc import Iterator, Mapping

import numpy as np
from attrs import frozen

from cpsat_xdock.core.records import Site
from cpsat_xdock.report.contents import Contents
from cpsat_xdock.report.page.places import places
from cpsat_xdock.report.schedule import Day

WIDTH, HEIGHT, MARGIN = 900, 640, 44
BEND = {"inbound": 0.07, "outbound": 0.07, "bare": 0.07, "empties": 0.12}
"""How far a leg bows to the right, so that there and back, and empties beside full pallets, stay apart."""

Point = tuple[float, float]


@frozen
class Pin:
    """A site on the map; `short` if some of its demand is unmet."""

    site: Site
    x: float
    y: float
    short: bool


@frozen
class RouteMap:
    """`routes` has each day's legs as (cargo, SVG path). `guessed` counts the sites without coordinates."""

    pins: list[Pin]
    routes: list[list[tuple[str, str]]]
    units_a_pixel: float
    guessed: int
    width: int = WIDTH
    height: int = HEIGHT


def route_map(contents: Contents) -> RouteMap:
    """Fit the sites into the frame, north up, and draw every leg between known sites."""
    sites = contents.instance.sites
    points, guessed = places(contents.instance)
    if not sites:
        return RouteMap([], [[] for _ in contents.days], 1.0, 0)
    low, high = points.min(axis=0), points.max(axis=0)
    units = float(((high - low) / (np.array([WIDTH, HEIGHT]) - 2 * MARGIN)).max()) or 1.0
    pixels = (points - (low + high) / 2) / units * (1, -1) + (WIDTH / 2, HEIGHT / 2)
    at = {site.id: (x, y) for site, (x, y) in zip(sites, pixels.round(2).tolist(), strict=True)}
    short = {item.retailer for item in contents.unmet if item.kind == "pallets"}
    pins = [Pin(site, *at[site.id], site.id in short) for site in sites]
    pins.sort(key=lambda pin: ("yard", "retailer", "supplier", "dock").index(pin.site.kind))
    return RouteMap(pins, [list(_legs(day, at)) for day in contents.days], units, guessed)


def _legs(day: Day, at: Mapping[str, Point]) -> Iterator[tuple[str, str]]:
    aboard = ["bare"]
    for visit in day.visits:
        origin, destination = at.get(visit.origin or ""), at.get(visit.site)
        if origin and destination and origin != destination:
            for cargo in aboard:
                yield cargo, _curve(origin, destination, BEND[cargo])
        full = "outbound" if visit.action in ("load", "deliver") else "inbound"
        counts = {full: visit.move.pallets_aboard, "empties": visit.move.empties_aboard}
        aboard = [cargo for cargo, count in counts.items() if count > 0] or ["bare"]


def _curve(origin: Point, destination: Point, bend: float) -> str:
    """An arc in two halves, so that an arrow can sit on its middle."""
    (x, y), dx, dy = origin, destination[0] - origin[0], destination[1] - origin[1]
    right, down = -dy * bend, dx * bend
    return (
        f"M{x} {y}Q{x + dx / 4 + right:.1f} {y + dy / 4 + down:.1f} "
        f"{x + dx / 2 + right:.1f} {y + dy / 2 + down:.1f}T{destination[0]} {destination[1]}"
    )
