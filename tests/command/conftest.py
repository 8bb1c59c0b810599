"""Fixtures for running the command in this process, and for standing in for a method."""

from types import SimpleNamespace

import pytest

from cpsat_xdock import cli
from cpsat_xdock.solvers import wave


@pytest.fixture
def xdock(capsys, tmp_path, monkeypatch):
    """Run the command in a fresh folder; returns its status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = cli.run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def as_wave(monkeypatch):
    """Make a function `(instance, run)` the method that runs under the name wave."""
    return lambda method: monkeypatch.setattr(wave, "solve_wave", method)
