"""A small clean instance as text, and ways to save and read changed copies of it."""

import openpyxl
import pytest

from cpsat_xdock.core.errors import InputError
from cpsat_xdock.files.instance_reader import read_instance

SITES = """id,kind,x,y,windows,service_minutes
D,dock,0,0,,12
Mølle,supplier,10.5,0,06:00-09:00 14:00-17:00,
007,retailer,0,20.25,06:00-18:00,
NA,retailer,-8,6,,
"""
VEHICLES = "id,start,capacity,available_from,available_until\nT,D,12,06:00,30:00\n"
ORDERS = "supplier,retailer,pallets\nMølle,007,5\nMølle,NA,3\n"
CLEAN = {"sites.csv": SITES, "vehicles.csv": VEHICLES, "orders.csv": ORDERS}


def save(folder, **changes):
    """Write the clean files, with `sites=...` and the like in their place. None leaves a file out."""
    folder.mkdir(parents=True, exist_ok=True)
    named = {name + (".toml" if name == "settings" else ".csv"): text for name, text in changes.items()}
    for name, content in (CLEAN | named).items():
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def save_workbook(path, **changes):
    """Write the clean tables as text cells, with `sites=rows` and the like in their place."""
    book = openpyxl.Workbook()
    clean = {name[:-4]: [line.split(",") for line in text.splitlines()] for name, text in CLEAN.items()}
    for title, rows in (clean | changes).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def read(path):
    return read_instance(path, warn=lambda problem: None)


def warnings_of(path):
    found = []
    read_instance(path, warn=found.append)
    return [str(problem) for problem in found]


def errors_of(path):
    with pytest.raises(InputError) as raised:
        read(path)
    return [str(problem) for problem in raised.value.problems]
