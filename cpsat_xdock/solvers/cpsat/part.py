"""What a model decides: the whole instance, or some trucks with the rest of a plan held fixed."""

from typing import NamedTuple

from attrs import Factory, frozen

from cpsat_xdock.core.instance import Instance, Truck

Handovers = dict[tuple[int, int], dict[int, int]]
"""By dock and minute: the pallets of each order."""


class Use(NamedTuple):
    """Doors or floor space taken over the minutes [begin, end)."""

    begin: int
    end: int
    amount: int


@frozen(kw_only=True, eq=False)
class Part:
    """Trucks, the work open to them, and what the fixed trucks expect of them. Keys are indices."""

    instance: Instance
    trips: dict[Truck, int]
    """The free trucks, and the most trips of each."""
    docks: list[int]
    to_collect: dict[int, int]
    """By order: the most full pallets that the free trucks could collect."""
    to_deliver: dict[int, int]
    to_return: dict[int, int]
    """By order: the most empties that they may return."""
    wanted: dict[int, int]
    """By supplier: the empties that it wants of them."""
    arrivals: Handovers = Factory(dict)
    """What fixed trucks unload for the free ones to load."""
    departures: Handovers = Factory(dict)
    """What fixed trucks load, and the free ones must bring."""
    doors_taken: dict[int, list[Use]] = Factory(dict)
    floor_taken: dict[int, list[Use]] = Factory(dict)
    driven: frozenset[tuple[int, int]] | None = None
    """The legs that the free trucks drive now. If given, only these and short legs join their calls."""

    @property
    def is_whole(self) -> bool:
        """Whether every valid plan is a solution, so that the model's bound holds for the instance."""
        return self.driven is None

    def retailer(self, order: int) -> int:
        """The site that placed this order."""
        return self.instance.site_index[self.instance.orders[order].retailer]

    def supplier(self, order: int) -> int:
        """The site that fills this order."""
        return self.instance.site_index[self.instance.orders[order].supplier]

    def retailers(self) -> list[int]:
        """The retailers where there is something to do."""
        return sorted({self.retailer(order) for order in self.to_deliver | self.to_return})

    def suppliers(self) -> list[int]:
        """The suppliers where there is something to do."""
        return sorted({self.supplier(order) for order in self.to_collect | self.to_return})


def whole(instance: Instance) -> Part:
    """The part that leaves everything free."""
    orders = list(enumerate(instance.orders))
    pallets = {index: order.pallets for index, order in orders if order.pallets}
    wanted = {
        site: count for site in instance.sites_of("supplier") if (count := instance.empties_wanted(site))
    }
    to_return = {
        index: count
        for index, order in orders
        if (count := min(order.empties, wanted.get(instance.site_index[order.supplier], 0)))
    }
    moves = 2 * sum(pallets.values()) + sum(to_return.values())
    step = instance.settings.step_minutes
    return Part(
        instance=instance,
        # A trip moves at least one pallet and lasts at least one step.
        trips={
            truck: max(0, min(truck.trips, moves, (truck.available_until - truck.available_from) // step))
            for truck in instance.trucks
        },
        docks=instance.sites_of("dock"),
        to_collect=pallets,
        to_deliver=pallets,
        to_return=to_return,
        wanted=wanted,
    )


def model_size(instance: Instance) -> int:
    """About how many variables the whole model has, before time rules any out."""
    part = whole(instance)
    trips, docks = sum(part.trips.values()), len(part.docks)
    retailers, suppliers = len(part.retailers()), len(part.suppliers())
    calls = retailers + suppliers
    legs = retailers * calls + suppliers**2 + docks * (3 * calls + 2 * docks)
    visits = 4 * (calls + 3 * docks)
    cargo = 2 * len(part.to_deliver) + len(part.to_return)
    transfers = len(part.to_deliver) + 2 * docks if part.to_deliver else 0
    return trips * (legs + visits + cargo) + trips**2 * transfers
