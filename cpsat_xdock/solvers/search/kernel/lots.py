"""Putting pallets, full or empty, on trips and taking them off."""

from cpsat_xdock.solvers.search.kernel.basics import charge, edit
from cpsat_xdock.solvers.search.kernel.routes import move_pallets, note_change, rim, touch
from cpsat_xdock.solvers.search.kernel.state import INBOUND, Lot, Order, State, Stop, Trip


def first_lot(trip: Trip, side: int) -> Lot:
    """The first of a trip's lots on one side."""
    return trip.inbound_lots if side == INBOUND else trip.outbound_lots


def next_lot(lot: Lot, side: int) -> Lot:
    """The next lot of the same trip on that side."""
    return lot.next_inbound if side == INBOUND else lot.next_outbound


def visit_of(lot: Lot, side: int) -> Stop:
    """Where the lot is collected, or delivered."""
    return lot.collect if side == INBOUND else lot.deliver


def partner(lot: Lot, side: int) -> Stop:
    """The stop at the dock that handles the lot on the other side."""
    return rim(visit_of(lot, -side).trip, -side)


def make_pending(s: State, order: Order) -> None:
    """Have this step try to carry what is unmet of the order."""
    if order.mark != s.step_stamp:
        order.mark = s.step_stamp
        s.pending.append(order)


def _new_lot(s: State, order: Order, collect: Stop, deliver: Stop) -> Lot:
    ledger = edit(s, s.ledger)
    lot = ledger.free_lot
    if lot is s.no_lot:
        lot = s.lot_pool[ledger.lots_made]
        ledger.lots_made += 1
    else:
        ledger.free_lot = lot.next_outbound
    ledger.lots += 1
    edit(s, lot).order = order
    lot.collect, lot.deliver, lot.count = collect, deliver, 0
    return lot


def _free_lot(s: State, lot: Lot) -> None:
    ledger = edit(s, s.ledger)
    edit(s, lot).next_outbound = ledger.free_lot
    ledger.free_lot = lot
    ledger.lots -= 1


def _change_count(s: State, lot: Lot, change: int) -> None:
    order, inbound, outbound = lot.order, lot.collect.trip, lot.deliver.trip
    edit(s, lot).count += change
    edit(s, order).unmet -= change
    edit(s, order.supplier).unmet -= change
    edit(s, order.retailer).unmet -= change
    edit(s, s.ledger).unmet -= change
    charge(s, -change * order.price)
    edit(s, inbound).inbound += change
    edit(s, outbound).outbound += change
    move_pallets(s, lot.collect, change)
    move_pallets(s, inbound.last, change)
    move_pallets(s, outbound.first, change)
    move_pallets(s, lot.deliver, change)
    touch(s, inbound)
    touch(s, outbound)


def carry(s: State, order: Order, collect: Stop, deliver: Stop, count: int) -> None:
    """Send pallets from one trip to another. Both trips have their stop at the same dock."""
    inbound, outbound = collect.trip, deliver.trip
    lot, linked = outbound.outbound_lots, False
    while lot is not s.no_lot and not (lot.collect is collect and lot.deliver is deliver):
        linked = linked or lot.collect.trip is inbound
        lot = lot.next_outbound
    if lot is s.no_lot:
        lot = _new_lot(s, order, collect, deliver)
        lot.next_inbound, lot.next_outbound = inbound.inbound_lots, outbound.outbound_lots
        edit(s, inbound).inbound_lots = lot
        edit(s, outbound).outbound_lots = lot
        if not linked:
            note_change(s, inbound.last)
            note_change(s, outbound.first)
    _change_count(s, lot, count)


def drop(s: State, lot: Lot) -> None:
    """Take a lot off both its trips. Their stops stay."""
    inbound, outbound = lot.collect.trip, lot.deliver.trip
    _change_count(s, lot, -lot.count)
    _unchain(s, lot, inbound, INBOUND)
    _unchain(s, lot, outbound, -INBOUND)
    note_change(s, inbound.last)
    note_change(s, outbound.first)
    make_pending(s, lot.order)
    _free_lot(s, lot)


def _unchain(s: State, lot: Lot, trip: Trip, side: int) -> None:
    before = first_lot(trip, side)
    if before is lot:
        if side == INBOUND:
            edit(s, trip).inbound_lots = lot.next_inbound
        else:
            edit(s, trip).outbound_lots = lot.next_outbound
        return
    while next_lot(before, side) is not lot:
        before = next_lot(before, side)
    if side == INBOUND:
        edit(s, before).next_inbound = lot.next_inbound
    else:
        edit(s, before).next_outbound = lot.next_outbound


def drop_lots(s: State, trip: Trip, side: int, visit: Stop) -> None:
    """Drop the lots of one visit, or with no visit all on that side of the trip."""
    lot = first_lot(trip, side)
    while lot is not s.no_lot:
        following = next_lot(lot, side)
        if visit is s.no_stop or visit_of(lot, side) is visit:
            drop(s, lot)
        lot = following


def _change_empties(s: State, lot: Lot, change: int) -> None:
    edit(s, lot).count += change
    edit(s, lot.order).empties -= change
    edit(s, lot.order.supplier).wanted -= change
    edit(s, lot.deliver).empties += change
    edit(s, lot.collect).empties += change
    edit(s, lot.deliver.trip).empties += change
    edit(s, s.ledger).empties += change
    charge(s, -change * s.empty_price)


def carry_empties(s: State, order: Order, collect: Stop, deliver: Stop, count: int) -> None:
    """Take empties from one stop of a trip to a later one."""
    trip = deliver.trip
    lot = trip.empty_lots
    while lot is not s.no_lot and lot.order is not order:
        lot = lot.next_outbound
    if lot is s.no_lot:
        lot = _new_lot(s, order, collect, deliver)
        lot.next_outbound = trip.empty_lots
        edit(s, trip).empty_lots = lot
    _change_empties(s, lot, count)


def drop_empties(s: State, trip: Trip, visit: Stop) -> None:
    """Drop the empties of one visit, or with no visit all of the trip's."""
    lot, kept = trip.empty_lots, s.no_lot
    while lot is not s.no_lot:
        following = lot.next_outbound
        if visit is s.no_stop or lot.collect is visit or lot.deliver is visit:
            _change_empties(s, lot, -lot.count)
            if kept is s.no_lot:
                trip.empty_lots = following
            else:
                edit(s, kept).next_outbound = following
            _free_lot(s, lot)
        else:
            kept = lot
        lot = following
    touch(s, trip)
