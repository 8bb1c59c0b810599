"""A plan: which truck stops where and when, and what it carries."""

from typing import Literal

from attrs import field, frozen

Action = Literal["load", "deliver", "collect", "unload", "end"]
Status = Literal["optimal", "feasible"]


@frozen
class Stop:
    """A visit whose handling begins at `minute`."""

    site: str
    action: Action
    minute: int


@frozen
class Cargo:
    """Some pallets, full or empty, of one supplier and retailer."""

    supplier: str
    retailer: str
    count: int


@frozen
class Trip:
    """One trip of the truck named `vehicle`."""

    vehicle: str
    stops: tuple[Stop, ...] = field(converter=tuple)
    outbound: tuple[Cargo, ...] = field(default=(), converter=tuple)
    inbound: tuple[Cargo, ...] = field(default=(), converter=tuple)
    empties: tuple[Cargo, ...] = field(default=(), converter=tuple)


@frozen
class Plan:
    """Trips, each truck's in the order driven, and what the solver that made them claimed."""

    trips: tuple[Trip, ...] = field(default=(), converter=tuple)
    status: Status = field(default="feasible", kw_only=True)
    cost: float | None = field(default=None, kw_only=True)
    bound: float | None = field(default=None, kw_only=True)
