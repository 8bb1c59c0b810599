import csv

import pytest

from cpsat_xdock.report.csv_table import write_csv


def written(folder, *values):
    write_csv(folder / "table.csv", ["name", "absent"], [{"name": value} for value in values])
    with (folder / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        return [row["name"] for row in csv.DictReader(file)]


def test_accents_follow_a_byte_order_mark(tmp_path):
    """Accents, commas, quotes and line ends survive, behind the mark by which Excel knows UTF-8."""
    names = ["Łódź", 'Zürich, "Nord"', "two\nlines"]
    assert written(tmp_path, *names) == names
    assert (tmp_path / "table.csv").read_bytes().startswith(b"\xef\xbb\xbfname,absent\r\n")


@pytest.mark.parametrize("name", ["=1+1", "+44 shop", "-A1", "@home", "\t=1", " =1"])
def test_text_like_a_formula_stays_text(tmp_path, name):
    """Text that starts as a formula does gets an apostrophe."""
    assert written(tmp_path, name) == [f"'{name}"]


def test_numbers_stay_numbers(tmp_path):
    """A negative number is not mistaken for a formula, and None is a blank cell."""
    assert written(tmp_path, -3, -0.5, None) == ["-3", "-0.5", ""]
