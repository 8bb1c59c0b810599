"""An instance from a folder."""

import csv
import os
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from cpsat_xdock.core.errors import InputError, Problem
from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.records import Costs, Order, Settings, Site, Vehicle
from cpsat_xdock.core.travel import Travel

_FILES = ("sites.csv", "vehicles.csv", "orders.csv", "travel.csv", "settings.toml")


def is_instance(path: str | os.PathLike[str]) -> bool:
    """Whether this looks like an instance."""
    return bool(input_files(path))


def input_files(path: str | os.PathLike[str]) -> list[Path]:
    """The files that `read_instance` would read."""
    return [Path(path, name) for name in _FILES if Path(path, name).is_file()]


def read_instance(path: str | os.PathLike[str], *, warn: Callable[[Problem], None] | None = None) -> Instance:
    """Read an instance folder."""
    folder = Path(path)
    if not is_instance(folder):
        raise InputError(Problem("is not an instance", str(path)))
    toml = folder / "settings.toml"
    given = tomllib.loads(toml.read_text()) if toml.exists() else {}
    given.pop("format", None)
    given |= {key: _minute(given[key]) for key in ("start", "end") if key in given}
    settings = Settings(**given | {"costs": Costs(**given.get("costs", {}))})
    sites = [Site(**row) for row in _rows(folder / "sites.csv")]
    index = {site.id: at for at, site in enumerate(sites)}
    tables: dict[str | None, Any] = {}
    for row in _rows(folder / "travel.csv"):
        if row.get("vehicle") not in tables:
            tables[row.get("vehicle")] = np.full((2, len(sites), len(sites)), np.nan)
        leg = row["distance"], row.get("minutes", np.nan)
        tables[row.get("vehicle")][:, index[row["from"]], index[row["to"]]] = leg
    return Instance(
        sites,
        [Vehicle(**row) for row in _rows(folder / "vehicles.csv")],
        [Order(**row) for row in _rows(folder / "orders.csv")],
        settings,
        travel=[Travel(tuple(index), *table, vehicle=key) for key, table in tables.items()],
        name=folder.resolve().name,
    )


def _rows(path: Path) -> list[dict[str, Any]]:
    rows = csv.DictReader(path.read_text().splitlines()) if path.exists() else ()
    return [{key: _value(key, text) for key, text in row.items() if text} for row in rows]


def _minute(text: str) -> int:
    hours, minutes = text.split(":")
    return 60 * int(hours) + int(minutes)


def _value(key: str, text: str) -> Any:
    if key in ("id", "kind", "start", "end", "supplier", "retailer", "from", "to", "vehicle"):
        return text
    if key == "windows":
        pairs = [map(_minute, window.split("-")) for window in text.split()]
        return tuple((a, b if b >= a else b + 1440) for a, b in pairs)
    if key.startswith("available"):
        return _minute(text)
    return int(text) if text.isdigit() else float(text)
