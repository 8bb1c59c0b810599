"""An instance as a folder."""

import csv
import io
import os
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from attrs import asdict, fields_dict

from cpsat_xdock.core.clock import clock
from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.records import Order, Site, Vehicle
from cpsat_xdock.files.atomic import write_text


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write an instance folder."""
    for name, kind in (("sites", Site), ("vehicles", Vehicle), ("orders", Order)):
        rows = [[_cell(*item) for item in asdict(record).items()] for record in getattr(instance, name)]
        _write(Path(path, f"{name}.csv"), [list(fields_dict(kind)), *rows])
    legs = [
        [t.sites[a], t.sites[b], t.distance[a, b], None if np.isnan(m := t.minutes[a, b]) else m, t.vehicle]
        for t in instance.travel
        for a, b in np.argwhere(~np.isnan(t.distance))
    ]
    if legs:
        _write(Path(path, "travel.csv"), [["from", "to", "distance", "minutes", "vehicle"], *legs])
    times = {"start": clock(instance.settings.start), "end": clock(instance.settings.end)}
    write_text(Path(path, "settings.toml"), tomli_w.dumps({"format": 1} | asdict(instance.settings) | times))


def _cell(key: str, value: Any) -> Any:
    if key == "windows":
        return " ".join(f"{clock(a)}-{clock(b)}" for a, b in value)
    return clock(value) if key.startswith("available") and value is not None else value


def _write(path: Path, rows: list[list[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    write_text(path, text.getvalue())
