"""The library's names and signatures are a promise, and its manual is true."""

import inspect
import re
from pathlib import Path

import attrs

import cpsat_xdock as xd

MANUAL = Path(__file__).parents[2] / "docs/library.md"


def describe(name):
    """A public name with its parameters and plain defaults."""
    thing = getattr(xd, name)
    parameters = [
        p.replace(annotation=p.empty, default="..." if p.default is attrs.NOTHING else p.default)
        for p in inspect.signature(thing).parameters.values()
    ]
    return f"{name}{inspect.Signature(parameters)}"


def test_signatures_are_pinned():
    """Every public name has the signature in `public.txt`. Add to that file; never take from it."""
    pinned = Path(__file__).with_name("public.txt").read_text().splitlines()
    assert [describe(name) for name in sorted(xd.__all__)] == pinned


def test_manual_names_everything():
    """Each public name is in the library's manual."""
    words = set(re.findall(r"\w+", MANUAL.read_text(encoding="utf-8")))
    assert set(xd.__all__) - words == set()


def test_manual_examples_run(tmp_path, monkeypatch):
    """The manual's examples, with their own assertions, run one after another and write what they say."""
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)), {})
    assert xd.read_plan("plan.json").cost == 340
    assert Path("out/summary.csv").exists()
