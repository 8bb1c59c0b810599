"""The rows that hold a plan under search.

Time is counted in ticks, the points of the grid. In each row the fields down to `epoch` belong to the plan
and are changed only through `edit`, so that a step can be undone. The rest are constants or scratch.

A `visit` is a stop at a supplier or retailer; an `event` is a load or an unload at a dock.
"""

from __future__ import annotations

from cpsat_xdock.solvers.search.runtime.rows import Long, Row

FREE, START, LOAD, DELIVER, COLLECT, UNLOAD, FINISH = range(7)
"""Kinds of stop. START and FINISH are the two ends of a truck's day; FREE is a stop not in use."""

FORWARD, BACKWARD = 1, -1
"""A `way`: with time or against it."""

INBOUND, OUTBOUND = FORWARD, BACKWARD
"""A `side` of a trip, which is also the way that leads from its visits to its stop at the dock."""

NEVER = 10**8
INFINITY = 1e300


class Pause(Row):
    """A site is closed strictly between these ticks."""

    closes: int
    reopens: int


class Site(Row):
    """A site."""

    visits: Stop  # the first of the stops made here
    unmet: Long  # full pallets from or to here that are not carried
    wanted: Long  # empties that this supplier still takes
    epoch: Long
    index: int
    slot: int  # its row and column in the tables of roads
    opens: int
    closes: int
    least_handling: int
    service: float
    per_pallet: float
    pauses: list[Pause]
    dwell: int
    doors: int
    floor: int
    limited: bool  # doors or floor space can run out
    unchecked: bool  # and the stops here have changed since they were checked
    shortest_stay: int  # ticks
    meetings: Long  # a bit for each part of the day in which the other side of an order can meet here
    least: float  # and the lowest score among those options
    gain: Long
    mark: Long
    marked_visit: Stop
    near: list[Site]  # itself, then the nearest sites of its kind
    docks: list[Site]  # the nearest docks
    orders: list[Order]


class Order(Row):
    """An order, and what is left of it."""

    unmet: int
    empties: int
    epoch: Long
    index: int
    supplier: Site
    retailer: Site
    price: float
    rank: float
    mark: Long


class Fleet(Row):
    """Identical trucks."""

    idle: int
    epoch: Long
    trucks: list[Truck]
    hint: int  # where an idle truck was last found


class Truck(Row):
    """A truck. Its stops, of all its trips, are one chain from `start` to `finish`."""

    trips: int
    epoch: Long
    index: int
    capacity: int
    most_trips: int
    pace: float  # minutes for a unit of distance
    vehicle_cost: float
    distance_cost: float
    distance: list[float]
    minutes: list[float]  # empty, or negative, where the speed decides
    two_way: bool  # every road is the same in both directions
    start: Stop
    finish: Stop
    home: Site
    fleet: Fleet
    mark: Long


class Trip(Row):
    """A trip. Its `end` stop is not held: the leg to the next trip passes through the best dock."""

    truck: Truck
    first: Stop
    last: Stop
    outbound_lots: Lot
    inbound_lots: Lot
    empty_lots: Lot
    next_free: Trip
    outbound: int
    inbound: int
    empties: Long
    in_use: bool
    epoch: Long
    touched: Long
    mark: Long


class Stop(Row):
    """A stop, and the leg that leaves it.

    All the `early` ticks together are a feasible schedule, the one that is priced; so are the `late` ones.
    """

    prev: Stop
    next: Stop
    trip: Trip
    site: Site
    prev_visit: Stop
    next_visit: Stop
    price: float  # of the leg
    gap: int  # the fewest ticks from this stop to the next
    kind: int
    early: int
    late: int
    hold: int  # not before this tick, to spare doors or floor space
    handling: int  # minutes
    pallets: int
    empties: Long
    epoch: Long
    changed: Long
    queued: Long
    mark: Long
    anchored: Long
    anchor: Stop  # the dock stop that was last found to hold this one up
    lifts: int
    number: int


class Lot(Row):
    """Full pallets of one order on one inbound and one outbound trip, or its empties on one trip."""

    order: Order
    collect: Stop
    deliver: Stop
    next_outbound: Lot  # also chains a trip's empties, and the free lots
    next_inbound: Lot
    count: int
    epoch: Long


class Ledger(Row):
    """The plan's totals, and the rows that are free."""

    cost: float
    unmet: Long
    empties: Long  # returned
    stops_made: int
    trips_made: int
    lots_made: int
    stops: int
    trips: int
    lots: int
    free_stop: Stop
    free_trip: Trip
    free_lot: Lot
    epoch: Long


class Option(Row):
    """A way to carry pallets on one side of a dock."""

    truck: Truck
    trip: Trip  # or none: a new trip
    visit: Stop  # or none: a new stop, next to `far`
    far: Stop  # the visit's neighbour on the side away from the dock
    dock: Site
    cost: float
    score: float
    room: int
    early: int  # when the stop at the dock can then be
    late: int


class Options(Row):
    """The options found for one side of an order."""

    rows: list[Option]
    count: int
    side: int
    site: Site
    wanted: int  # pallets to be carried now
    spread: Long  # pallets over which a new stop's cost is spread
    least: float  # the lowest score among them
    best: float  # the score of a pair that is to be beaten
    meetings: Long  # those of all docks together
    mark: Long
    chosen: Option


class Style(Row):
    """How one step rebuilds the plan. It is drawn anew for each."""

    opening: float  # the share of the cost of a new trip or dock stop that counts against it
    boldness: float  # how many times its worth a load may cost
    split_penalty: float
    leniency: float  # the loss at which a stop for empties is still made
    urgent: int  # the pending orders that stay at the front
    spreads: bool  # a new stop is charged to all that is unmet at its site, not to one order
    keeps_stops: bool  # emptied stops stay for the insertions to use
    pinned: Stop  # or none: a dock stop whose bound is raised to `pin` for the step
    pin: int
    pin_way: int


class Snapshot(Row):
    """A plan as flat arrays, which Python and other workers can read. Lots name their stops by position."""

    sizes: list[int]  # stops, lots
    cost: list[float]
    truck: list[int]
    kind: list[int]
    site: list[int]
    tick: list[int]
    end_site: list[int]  # -1 unless the stop is the last of its trip
    end_tick: list[int]
    order: list[int]
    count: list[int]  # negative for empties
    collect: list[int]
    deliver: list[int]


class State(Row):
    """Everything that one worker of the search reads and writes."""

    ledger: Ledger
    epoch: Long
    journal: list[Long]
    journal_room: int
    random: Long
    stamp: Long  # the last number given out for marking rows
    change_stamp: Long
    step_stamp: Long
    no_stop: Stop
    no_trip: Trip
    no_lot: Lot
    no_site: Site
    no_truck: Truck

    site_count: int
    ticks_per_minute: float
    horizon: int
    parts_per_tick: float
    empties_per_slot: int
    delay_price: float  # for a tick
    empty_price: float
    leg_price: float  # of a typical leg: the scale for everything that is not a true cost
    has_empties: bool
    counts_matter: bool  # fewer pallets may fit in time or on the floor where more do not
    shortest_dock_stay: int
    moves: list[int]  # each as often as its weight
    trip_prices: list[float]
    sites: list[Site]
    retailers: list[Site]
    unbuilt: int  # how many of them, from the front, have not been added yet
    docks: list[Site]
    limited_docks: list[Site]
    orders: list[Order]
    trucks: list[Truck]
    fleets: list[Fleet]
    stop_pool: list[Stop]
    trip_pool: list[Trip]
    lot_pool: list[Lot]

    changed: list[Stop]
    queue: list[Stop]
    group: list[Stop]
    touched: list[Trip]
    pending: list[Order]
    candidates: list[Site]
    aimed: list[Site]  # the docks with `meetings`
    door_changes: list[Long]
    floor_changes: list[Long]
    probe_visit: Stop
    probe_dock: Stop
    probe_trip: Trip
    inbound: Options
    outbound: Options
    style: Style

    shunned: list[int]  # by site: a dock that gets no new stops for now
    best: Snapshot
    given: Snapshot
