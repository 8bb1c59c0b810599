"""The columns of each table: their names, the other names people give them, and what they hold."""

from functools import cached_property
from typing import Literal

from attrs import frozen

from cpsat_xdock.core import limits
from cpsat_xdock.core.records import Kind
from cpsat_xdock.files.names import key

Holds = Literal["text", "site", "kind", "number", "degrees", "time"]


@frozen
class Column:
    """`synonyms` are parted by commas. `meaning` is the help that a starter instance shows."""

    name: str
    holds: Holds
    meaning: str
    synonyms: str = ""
    required: bool = False


@frozen(slots=False)
class Layout:
    """One table. `extras` are read but never written; `last_resorts` are headers that yield to any other."""

    name: str
    most_rows: int
    columns: tuple[Column, ...]
    extras: tuple[Column, ...] = ()
    last_resorts: tuple[tuple[str, str], ...] = ()

    @cached_property
    def by_name(self) -> dict[str, Column]:
        """Every column that is read."""
        return {column.name: column for column in self.columns + self.extras}

    @cached_property
    def headers(self) -> dict[str, tuple[int, str]]:
        """For each accepted header's key, its rank (the lowest wins) and its column."""
        columns = self.by_name.values()
        return (
            {key(header): (2, name) for header, name in self.last_resorts}
            | {key(other): (1, c.name) for c in columns for other in c.synonyms.split(",") if other}
            | {key(column.name): (0, column.name) for column in columns}
        )


_KIND_NAMES: dict[Kind, str] = {
    "supplier": "supplier, suppliers, vendor",
    "retailer": "retailer, retailers, store, stores, shop, customer",
    "dock": "dock, docks, cross dock, cross docks, x dock",
    "yard": "yard, yards, garage",
}
KINDS = {key(name): kind for kind, names in _KIND_NAMES.items() for name in names.split(",")}

OPENING_COLUMNS = (("open", "close"), ("open_2", "close_2"), ("open_3", "close_3"))

# fmt: off
SITES = Layout(
    "sites", limits.SITES,
    (
        Column("id", "text", "The site's name; each must differ.", "site id, location id", required=True),
        Column("kind", "kind", "supplier, retailer (a store), dock, or yard (only a place to start from).",
               "type, site type, site kind", required=True),
        Column("x", "number", "Position on a plane, in any unit. Use x and y, or lat and lon.", "easting"),
        Column("y", "number", "Position on a plane, in the unit of x.", "northing"),
        Column("lat", "degrees", "Latitude in degrees. Distances are then in km.", "latitude"),
        Column("lon", "degrees", "Longitude in degrees; west is negative.", "longitude, lng, long"),
        Column("windows", "text", "When handling may begin, such as 06:00-09:00 14:00-17:00. Blank: always.",
               "window, time window, time windows, opening hours"),
        Column("service_minutes", "number", "Minutes that every stop here takes. Blank: 0.",
               "service min, service mins, service time minutes, service time min"),
        Column("minutes_per_pallet", "number", "Further minutes for each full pallet moved. Blank: 0.",
               "min per pallet, mins per pallet"),
        Column("empties_wanted", "number", "Supplier: the empty pallets it wants back. Blank: all of them."),
        Column("max_dwell_minutes", "number",
               "Dock: the longest a pallet may wait. With this and storage_pallets blank, nothing waits: "
               "trucks must meet.", "dwell minutes, max dwell min"),
        Column("storage_pallets", "number", "Dock: the pallets that fit on its floor.", "storage"),
        Column("doors", "number", "Dock: the trucks it can handle at once. Blank: any number.", "dock doors"),
    ),
    extras=(
        Column("open", "time", "", "opens, open time, opening, opening time, open 1"),
        Column("close", "time", "", "closes, close time, closing, closing time, close 1"),
        *(Column(name, "time", "") for pair in OPENING_COLUMNS[1:] for name in pair),
    ),
    last_resorts=(("name", "id"), ("site", "id"), ("site name", "id"), ("location", "id")),
)

VEHICLES = Layout(
    "vehicles", limits.TRUCKS,
    (
        Column("id", "text", "The name of this truck or kind of truck.", "vehicle id, truck id",
               required=True),
        Column("start", "site", "The id of the site where it starts, empty.", "start site, start location",
               required=True),
        Column("capacity", "number", "The full pallets it carries.", "capacity pallets, pallet capacity",
               required=True),
        Column("count", "number", "How many such trucks there are. Blank: 1.", "quantity, qty"),
        Column("speed", "number", "Distance an hour. Blank: the speed in the settings.",
               "speed km/h, speed kph"),
        Column("trips", "number", "The most trips each may make. Blank: 2.", "max trips"),
        Column("vehicle_cost", "number", "The price of using it at all. Blank: as in the settings.",
               "fixed cost, truck cost"),
        Column("distance_cost", "number", "Its price for a unit of distance. Blank: as in the settings.",
               "cost per km"),
        Column("available_from", "time", "When its shift begins, such as 06:00. Blank: the plan's start.",
               "shift start"),
        Column("available_until", "time", "When its shift ends. Blank: the plan's end.",
               "shift end, available to"),
        Column("end", "site", "The id of the dock where it must finish. Blank: any dock.",
               "end dock, end site, home dock"),
    ),
    last_resorts=(("name", "id"), ("vehicle", "id"), ("truck", "id")),
)

ORDERS = Layout(
    "orders", limits.ORDERS,
    (
        Column("supplier", "site", "The id of the supplier.", "supplier id, vendor", required=True),
        Column("retailer", "site", "The id of the store.", "retailer id, store, store id, shop, customer",
               required=True),
        Column("pallets", "number", "The full pallets ordered. Blank: 0.", "full pallets"),
        Column("empties", "number", "That supplier's empty pallets waiting at the store. Blank: 0.",
               "empty pallets"),
        Column("unmet_cost", "number", "The price of each pallet not delivered. Blank: as in the settings.",
               "unmet price"),
    ),
    last_resorts=(("quantity", "pallets"), ("qty", "pallets"), ("demand", "pallets")),
)

TRAVEL = Layout(
    "travel", limits.LEGS,
    (
        Column("from", "site", "The id of one site.", "origin, from site, from id", required=True),
        Column("to", "site", "The id of another. The way back is the same unless it has its own row.",
               "destination, to site, to id", required=True),
        Column("distance", "number", "The distance by road.", "km, distance km, dist", required=True),
        Column("minutes", "number", "The driving time. Blank: from the truck's speed.",
               "min, mins, travel minutes, drive minutes, time minutes, time min"),
        Column("vehicle", "text", "The id of the vehicle that this row is for. Blank: all.",
               "vehicle id, truck"),
    ),
)
# fmt: on

SETTINGS = {
    "start": "When the plan begins.",
    "end": "When it ends. Hours run past 24: 30:00 is 06:00 on day two.",
    "step_minutes": "Stops begin only at multiples of this after the start.",
    "speed": "Distance an hour, for trucks with no speed of their own.",
    "detour": "Road distance divided by the straight line.",
    "empties_per_slot": "So many empty pallets take the room of one full pallet.",
}
COSTS = {
    "vehicle": "For each truck used.",
    "trip": "For each trip. A list, such as [10, 20, 40], prices a truck's first, second and later trips.",
    "distance": "For each unit of distance driven.",
    "delay_per_hour": "For each hour that a delivery comes after the store first opens.",
    "unmet_pallet": "For each ordered pallet that is not delivered.",
    "unmet_empty": "For each empty pallet that a supplier wants and does not get.",
}
"""The keys of the settings and of their costs, each with the help that a starter instance shows."""
