"""plan.json."""

import json
import os
import re
import sys
from functools import partial
from typing import Any

from cpsat_xdock.core import limits
from cpsat_xdock.core.errors import InputError, Problem
from cpsat_xdock.core.plan import Cargo, Plan, Stop, Trip
from cpsat_xdock.files.atomic import write_text
from cpsat_xdock.files.findings import Findings
from cpsat_xdock.files.text import read_text
from cpsat_xdock.files.version import FORMAT, check_format

_STOP_KEYS = ("site", "action", "minute")
_CARGO_KEYS = ("supplier", "retailer", "count")
_LISTS: dict[str, tuple[type, tuple[str, ...]]] = {
    "stops": (Stop, _STOP_KEYS),
    "outbound": (Cargo, _CARGO_KEYS),
    "inbound": (Cargo, _CARGO_KEYS),
    "empties": (Cargo, _CARGO_KEYS),
}

_INVISIBLE = re.compile("[\ufeff\u200b\ud800-\udfff]")  # written as escapes, or they would not come back
_dumps = json.JSONEncoder(ensure_ascii=False).encode


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan. Raises `InputError` for faults of form; whether it keeps the rules is for `validate`."""
    file = os.fspath(path)
    document = _parse(read_text(path, limits.PLAN_BYTES), file)
    if isinstance(document, dict) and "format" in document:
        check_format(document["format"], file)
    if not isinstance(document, dict) or not isinstance(document.get("trips"), list):
        raise InputError(Problem('is not a plan: it needs an object with a list of "trips"', file))
    if len(document["trips"]) > limits.TRIPS:
        raise InputError(Problem(f"has more than the limit of {limits.TRIPS:,} trips", file))
    findings = Findings()
    with findings.reading("plan"):
        trips = [_trip(trip, f"trip {n}", file, findings) for n, trip in enumerate(document["trips"], 1)]
    if findings.errors:
        raise InputError(*findings.errors)
    return Plan(
        trips,
        status="optimal" if document.get("status") == "optimal" else "feasible",
        cost=_claim(document.get("cost")),
        bound=_claim(document.get("bound")),
    )


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan, replacing the file in one step."""
    if not isinstance(plan, Plan):
        raise InputError(f"write_plan needs a Plan, such as result.plan, not a {type(plan).__name__}")
    head = _dumps({"format": FORMAT, "status": plan.status, "cost": plan.cost, "bound": plan.bound})
    trips = _block("[]", [_trip_text(trip) for trip in plan.trips], depth=1)
    text = f'{{\n  {head[1:-1]},\n  "trips": {trips}\n}}\n'
    write_text(path, _INVISIBLE.sub(lambda match: json.dumps(match[0])[1:-1], text))


def _trip_text(trip: Trip) -> str:
    """A trip with one stop or cargo to a line."""
    parts = [f'"vehicle": {_dumps(trip.vehicle)}']
    for name, (_, keys) in _LISTS.items():
        items = [_dumps({key: getattr(item, key) for key in keys}) for item in getattr(trip, name)]
        parts.append(f'"{name}": {_block("[]", items, depth=3)}')
    return _block("{}", parts, depth=2)


def _block(brackets: str, items: list[str], *, depth: int) -> str:
    if not items:
        return brackets
    margin = "\n" + "  " * depth
    return brackets[0] + ",".join(f"{margin}  {item}" for item in items) + margin + brackets[1]


def _parse(text: str, file: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=partial(_without_repeats, file))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        message = f"is not valid JSON: {error.msg.removesuffix(' at')}" if text.strip() else "is empty"
        near = text[error.pos : error.pos + 40].split("\n")[0]
        raise InputError(Problem(message, file, error.lineno, str(error.colno), near or None)) from None
    except (ValueError, RecursionError):
        raise InputError(
            Problem("is nested too deeply, or has a number that is far too long", file)
        ) from None


def _without_repeats(file: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        for key, value in pairs:
            if value != entries[key]:
                raise InputError(
                    Problem("this key stands twice in one object; keep only one", file, value=key)
                )
    return entries


def _trip(given: Any, place: str, file: str, findings: Findings) -> Any:
    """A trip, or None after noting its faults."""
    lists: dict[str, Any] = {"stops": []}
    for name, (kind, keys) in _LISTS.items() if isinstance(given, dict) else ():
        items = given.get(name)
        if isinstance(items, list):
            where = f"{place}, {'stop' if kind is Stop else name}"
            made = (
                _make(kind, keys, item, f"{where} {n}", file, findings) for n, item in enumerate(items, 1)
            )
            lists[name] = [item for item in made if item is not None]
        elif items is not None or kind is Stop:
            findings.error(Problem(f'{place}: "{name}" must be a list', file))
    return _make(partial(Trip, **lists), ("vehicle",), given, place, file, findings)


def _make(kind: Any, keys: tuple[str, ...], given: Any, place: str, file: str, findings: Findings) -> Any:
    """`kind` of an object's values, or None after noting its faults."""
    if not isinstance(given, dict):
        faults = ["must be an object in braces"]
    elif missing := [key for key in keys if given.get(key) is None]:
        faults = [f'"{key}" is missing' for key in missing]
    else:
        try:
            return kind(*(given[key] for key in keys))
        except InputError as error:
            faults = [f'"{p.column}" {p.message}, not {(p.value or "")[:40]!r}' for p in error.problems]
    for fault in faults:
        findings.error(Problem(f"{place}: {fault}", file))
    return None


def _claim(value: Any) -> float | None:
    """A stated cost or bound. Only the trips matter, so anything but a number counts as not stated."""
    is_number = type(value) in (int, float) and abs(value) <= sys.float_info.max
    return value if is_number else None
