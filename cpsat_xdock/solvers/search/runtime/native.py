"""Teaches numba rows and lists as bare pointers.

numba's own records cannot point at one another, and its classes and lists count references on every
access. These do neither: the memory belongs to an `Image`.
"""

import operator
from collections.abc import Callable
from typing import Any, get_args, get_origin

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    models,
    overload,
    overload_method,
    register_model,
    type_callable,
    unbox,
)

from cpsat_xdock.solvers.search.runtime import rows

WORD, POINTER = ir.IntType(64), ir.IntType(8).as_pointer()
ITEMS, LENGTH, CAPACITY = (rows.offset_in(rows.LIST_HEADER, name) for name in ("items", "length", "capacity"))


class RowType(types.Type):
    """The address of a row."""

    def __init__(self, kind: type[rows.Row]) -> None:
        self.kind = kind
        super().__init__(kind.__name__)

    @property
    def shape(self) -> rows.Shape:
        return rows.shape_of(self.kind)


class ListType(types.IterableType):
    """The address of a list's header."""

    def __init__(self, hint: Any) -> None:
        self.hint = hint
        super().__init__(f"list_{numba_type(hint)}_{_stored(hint)}")

    @property
    def iterator_type(self) -> "ListIterator":
        return ListIterator(self)


class ListIterator(types.SimpleIteratorType):
    """A list and a position. Like Python's, it also meets items appended on the way."""

    def __init__(self, over: ListType) -> None:
        self.over = over
        super().__init__(f"iter_{over}", numba_type(over.hint))


def numba_type(hint: Any) -> Any:
    """The numba type of a value with this annotation."""
    if get_origin(hint) is list:
        return ListType(get_args(hint)[0])
    plain = {int: types.int64, rows.Long: types.int64, float: types.float64, bool: types.boolean}
    return types.none if hint is type(None) else plain.get(hint) or RowType(hint)


def _stored(hint: Any) -> Any:
    return {int: ir.IntType(32), bool: ir.IntType(32), rows.Long: WORD, float: ir.DoubleType()}.get(
        hint, POINTER
    )


def _at(builder: Any, base: Any, offset: int, stored: Any) -> Any:
    return builder.bitcast(builder.gep(base, [WORD(offset)], inbounds=True), stored.as_pointer())


def _read(builder: Any, slot: Any, hint: Any) -> Any:
    value = builder.load(slot)
    if hint is bool:
        return builder.icmp_signed("!=", value, value.type(0))
    return builder.sext(value, WORD) if hint is int else value


def _write(builder: Any, slot: Any, hint: Any, value: Any) -> None:
    narrow = {bool: builder.zext, int: builder.trunc}.get(hint)
    builder.store(narrow(value, _stored(hint)) if narrow else value, slot)


def _field(builder: Any, row_type: RowType, row: Any, name: str) -> tuple[Any, Any]:
    hint = row_type.shape.hints[name]
    return _at(builder, row, row_type.shape.offset(name), _stored(hint)), hint


def _item(builder: Any, list_type: ListType, header: Any, index: Any) -> Any:
    items = builder.load(_at(builder, header, ITEMS, _stored(list_type.hint).as_pointer()))
    return builder.gep(items, [index], inbounds=True)


register_model(RowType)(models.OpaqueModel)
register_model(ListType)(models.OpaqueModel)


@register_model(ListIterator)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: Any, iterator: ListIterator) -> None:
        members = [("header", iterator.over), ("position", types.EphemeralPointer(types.int64))]
        super().__init__(manager, iterator, members)


@unbox(RowType)
def _from_address(_: RowType, address: Any, c: Any) -> Any:
    return NativeValue(c.pyapi.long_as_voidptr(address))


@infer_getattr
class _Fields(AttributeTemplate):
    key = RowType

    def generic_resolve(self, row_type: RowType, name: str) -> Any:
        hint = row_type.shape.hints.get(name)
        return hint and numba_type(hint)


@lower_getattr_generic(RowType)
def _get_field(context: Any, builder: Any, row_type: RowType, row: Any, name: str) -> Any:
    slot, hint = _field(builder, row_type, row, name)
    return builder.bitcast(slot, POINTER) if get_origin(hint) is list else _read(builder, slot, hint)


@lower_setattr_generic(RowType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    slot, hint = _field(builder, signature.args[0], args[0], name)
    _write(builder, slot, hint, context.cast(builder, args[1], signature.args[1], numba_type(hint)))


@lower_builtin(operator.is_, RowType, RowType)
def _same_row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.icmp_unsigned("==", *args)


@type_callable(len)
def _type_length(context: Any) -> Callable[..., Any]:
    return lambda items: types.int64 if isinstance(items, ListType) else None


@lower_builtin(len, ListType)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_at(builder, args[0], LENGTH, WORD))


@type_callable(operator.getitem)
def _type_get_item(context: Any) -> Callable[..., Any]:
    return lambda items, index: numba_type(items.hint) if isinstance(items, ListType) else None


@lower_builtin(operator.getitem, ListType, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _read(builder, _item(builder, signature.args[0], *args), signature.args[0].hint)


@intrinsic
def _put(typing: Any, items: ListType, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _write(builder, _item(builder, items, args[0], args[1]), items.hint, args[2])

    return types.none(items, types.int64, numba_type(items.hint)), emit


@intrinsic
def _resize(typing: Any, items: ListType, length: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[1], _at(builder, args[0], LENGTH, WORD))

    return types.none(items, types.int64), emit


@intrinsic
def _capacity(typing: Any, items: ListType) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_at(builder, args[0], CAPACITY, WORD))

    return types.int64(items), emit


@overload(operator.setitem, strict=False)
def _set_item(items: Any, index: Any, value: Any) -> Any:
    return (lambda items, index, value: _put(items, index, value)) if isinstance(items, ListType) else None


@overload_method(ListType, "append", strict=False)
def _append(items: Any, value: Any) -> Any:
    def append(items: Any, value: Any) -> None:
        if len(items) < _capacity(items):
            _put(items, len(items), value)
            _resize(items, len(items) + 1)

    return append


@overload_method(ListType, "pop", strict=False)
def _pop(items: Any) -> Any:
    def pop(items: Any) -> Any:
        _resize(items, len(items) - 1)
        return items[len(items)]

    return pop


@overload_method(ListType, "clear", strict=False)
def _clear(items: Any) -> Any:
    return lambda items: _resize(items, 0)


@lower_builtin("getiter", ListType)
def _iterate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    iterator = context.make_helper(builder, signature.return_type)
    iterator.header = args[0]
    iterator.position = cgutils.alloca_once_value(builder, WORD(0))
    return iterator._getvalue()


@lower_builtin("iternext", ListIterator)
@iternext_impl(RefType.UNTRACKED)
def _next_item(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    over = signature.args[0].over
    iterator = context.make_helper(builder, signature.args[0], args[0])
    position = builder.load(iterator.position)
    more = builder.icmp_signed("<", position, builder.load(_at(builder, iterator.header, LENGTH, WORD)))
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(_read(builder, _item(builder, over, iterator.header, position), over.hint))
        builder.store(builder.add(position, WORD(1)), iterator.position)


@intrinsic
def save_row(typing: Any, journal: ListType, row: RowType) -> Any:
    """Append the row's saved words, then its address, then how many words they are."""
    words = row.shape.saved_words

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        length = _at(builder, args[0], LENGTH, WORD)
        top = builder.load(length)
        note = _item(builder, journal, args[0], top)
        cgutils.raw_memcpy(builder, note, args[1], WORD(words), 8)
        builder.store(builder.ptrtoint(args[1], WORD), builder.gep(note, [WORD(words)]))
        builder.store(WORD(words), builder.gep(note, [WORD(words + 1)]))
        builder.store(builder.add(top, WORD(words + 2)), length)

    return types.none(journal, row), emit


@intrinsic
def restore_row(typing: Any, journal: ListType) -> Any:
    """Undo the last `save_row`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        length = _at(builder, args[0], LENGTH, WORD)
        trailer = builder.sub(builder.load(length), WORD(2))
        slot = _item(builder, journal, args[0], trailer)
        row, words = builder.inttoptr(builder.load(slot), POINTER), builder.load(builder.gep(slot, [WORD(1)]))
        top = builder.sub(trailer, words)
        cgutils.raw_memcpy(builder, row, _item(builder, journal, args[0], top), words, 8)
        builder.store(top, length)

    return types.none(journal), emit
