"""The parts of an instance as a user states them. Times are minutes from 00:00 of the first day."""

from typing import Literal

from attrs import field, frozen

Kind = Literal["supplier", "retailer", "dock", "yard"]
Window = tuple[int, int]


@frozen
class Site:
    """A supplier, retailer, dock or yard. With no `windows` it is always open."""

    id: str
    kind: Kind
    x: float | None = None
    y: float | None = None
    lat: float | None = field(default=None, kw_only=True)
    lon: float | None = field(default=None, kw_only=True)
    windows: tuple[Window, ...] = field(default=(), kw_only=True)
    service_minutes: float = field(default=0.0, kw_only=True)
    minutes_per_pallet: float = field(default=0.0, kw_only=True)
    empties_wanted: int | None = field(default=None, kw_only=True)
    max_dwell_minutes: int | None = field(default=None, kw_only=True)
    storage_pallets: int | None = field(default=None, kw_only=True)
    doors: int | None = field(default=None, kw_only=True)


@frozen
class Vehicle:
    """`count` identical trucks. What is left None comes from the settings."""

    id: str
    start: str
    capacity: int
    count: int = field(default=1, kw_only=True)
    speed: float | None = field(default=None, kw_only=True)
    trips: int = field(default=2, kw_only=True)
    vehicle_cost: float | None = field(default=None, kw_only=True)
    distance_cost: float | None = field(default=None, kw_only=True)
    available_from: int | None = field(default=None, kw_only=True)
    available_until: int | None = field(default=None, kw_only=True)
    end: str | None = field(default=None, kw_only=True)


@frozen
class Order:
    """The full pallets a retailer wants from a supplier, and that supplier's empties it holds."""

    supplier: str
    retailer: str
    pallets: int = 0
    empties: int = 0
    unmet_cost: float | None = field(default=None, kw_only=True)


@frozen(kw_only=True)
class Costs:
    """The prices of the cost terms. `trip` prices a truck's first, second, ... trip; the last repeats."""

    vehicle: float = 100.0
    trip: tuple[float, ...] = field(
        default=(10.0,), converter=lambda v: tuple(v) if isinstance(v, list | tuple) else (v,)
    )
    distance: float = 1.0
    delay_per_hour: float = 0.0
    unmet_pallet: float = 1000.0
    unmet_empty: float = 10.0


@frozen(kw_only=True)
class Settings:
    """The horizon, its grid, and what holds for the whole network."""

    start: int = 0
    end: int = 24 * 60
    step_minutes: int = 15
    speed: float = 60.0
    detour: float = 1.0
    empties_per_slot: int = 10
    costs: Costs = field(factory=Costs)
