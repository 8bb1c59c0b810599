"""A solve does not depend on the compiler's cache."""

import shutil
import subprocess
import sys

import psutil
import pytest

import cpsat_xdock as xd
from cpsat_xdock.generator import generate_region
from cpsat_xdock.solvers.search import compiler
from tests.search.helpers import compiled_kernel


def solve_until_there_are_trips():
    instance = generate_region(retailers=15, seed=1)
    return xd.solve(instance, time_limit=600, progress=lambda progress: bool(progress.plan.trips))


def compilers():
    return [child for child in psutil.Process().children() if "runtime.jit" in " ".join(child.cmdline())]


def test_a_cold_solve_plans_at_once_and_leaves_no_compiler(tmp_path, monkeypatch):
    """The interpreted kernel makes the first plans, and the child ends with the solve."""
    monkeypatch.setenv("XDOCK_CACHE_DIR", str(tmp_path))
    result = solve_until_there_are_trips()
    assert result.plan.trips
    assert not list(tmp_path.rglob(compiler.READY))
    assert psutil.wait_procs(compilers(), timeout=30)[1] == []


def test_a_cache_folder_that_cannot_be_made_is_replaced(tmp_path, monkeypatch):
    """A temporary folder stands in."""
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDOCK_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert solve_until_there_are_trips().plan.trips


def test_a_compiler_that_fails_gives_a_warning(tmp_path, monkeypatch):
    """The search then stays interpreted."""
    monkeypatch.setenv("XDOCK_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiler, "_start", lambda _: subprocess.Popen([sys.executable, "-c", "exit(1)"]))
    with pytest.warns(RuntimeWarning, match="could not be compiled"):
        assert not compiler.ensure_compiled()


def test_a_damaged_cache_is_compiled_again(tmp_path, monkeypatch):
    """It counts as no cache, not as an error."""
    compiled_kernel()
    warm = compiler.Compiler()._folder
    shutil.copytree(warm, tmp_path / warm.name)
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(b"damaged")
    monkeypatch.setenv("XDOCK_CACHE_DIR", str(tmp_path))
    with compiler.Compiler() as damaged:
        assert damaged.is_cached()
        assert damaged.kernel() is None
        assert not damaged.is_cached()
        assert compilers()
