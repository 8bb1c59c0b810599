"""Exported models, and solutions from other programs."""

import re
import subprocess
import sys
from math import inf
from pathlib import Path

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st
from ortools.linear_solver.python import model_builder

from cpsat_xdock.core.errors import InputError
from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.records import Order, Settings, Site, Vehicle
from cpsat_xdock.files.plan_json import write_plan
from cpsat_xdock.milp_files import export_model, read_any_plan
from cpsat_xdock.solvers.milp.model import build_model
from cpsat_xdock.validation import validate
from tests.milp.cases import MILL_RUN_COST, mill_run, mill_run_plan
from tests.strategies import random_instance

FOLDER = Path(__file__).parent / "solutions"
SOLUTIONS = sorted(path.name for path in FOLDER.iterdir() if path.suffix in (".sol", ".mst", ".json"))


def as_built(instance):
    """The model as (cost, upper bound, integer) by variable and (terms, lower, upper) by row."""
    program = build_model(instance).program
    names = list(program.names())
    columns = dict(zip(names, zip(program.cost, program.upper, program.integer, strict=True), strict=True))
    rows = {
        row.name: (
            {names[column]: factor for column, factor in zip(row.columns, row.coefficients, strict=True)},
            *sides(row.sense, row.limit),
        )
        for row in program.rows
    }
    return columns, rows


def sides(sense, limit):
    return -inf if sense == "<=" else limit, inf if sense == ">=" else limit


@pytest.mark.parametrize("instance", [mill_run(), random_instance(4)], ids=["mill", "random"])
def test_an_mps_file_holds_the_model_exactly(instance, tmp_path):
    """OR-Tools' MPS reader gets back every name, bound and coefficient."""
    export_model(instance, tmp_path / "model.MPS")
    reader = model_builder.Model()
    assert reader.import_from_mps_string((tmp_path / "model.MPS").read_text("ascii"))
    model = reader.export_to_proto()
    columns = {v.name: (v.objective_coefficient, v.upper_bound, v.is_integer) for v in model.variable}
    rows = {
        row.name: (
            {model.variable[i].name: c for i, c in zip(row.var_index, row.coefficient, strict=True)},
            row.lower_bound,
            row.upper_bound,
        )
        for row in model.constraint
    }
    assert (columns, rows) == as_built(instance)


def lp_terms(text):
    terms = re.findall(r"([+-]) (?:(\d\S*) )?([A-Za-z]\S*)", text)
    return {name: float(sign + (size or "1")) for sign, size, name in terms}


@pytest.mark.parametrize("instance", [mill_run(), random_instance(4)], ids=["mill", "random"])
def test_an_lp_file_holds_the_model_exactly(instance, tmp_path):
    """Each section reads back as the model, in lines that the strictest reader takes."""
    export_model(instance, tmp_path / "model.lp")
    text = (tmp_path / "model.lp").read_text("ascii")
    _, goal, body, bounds, whole, _ = re.split(r"(?m)^(?:Minimize|Subject To|Bounds|Generals|End)$", text)
    upper = {name: float(limit) for name, limit in re.findall(r"0 <= (\S+) <= (\S+)", bounds)}
    rows = {
        name: (lp_terms(terms), *sides(sense, float(limit)))
        for name, terms, sense, limit in re.findall(r"(\S+):([^<>=]*)([<>]?=) (\S+)", body)
    }
    cost, integers = lp_terms(goal), set(whole.split())
    names = {name for terms, _, _ in rows.values() for name in terms}
    columns = {name: (cost.get(name, 0), upper.get(name, inf), name in integers) for name in names}
    assert (columns, rows) == as_built(instance)
    assert max(map(len, text.splitlines())) <= 255


AWKWARD_IDS = st.sampled_from(
    ["start", "in", "OUT", "end", "a b", "a_b", "a.b", "a.b.2", "site1", "ß", "é", "e"]
)
LONG_IDS = st.sampled_from(["x" * 80, "x" * 81, "t0100", "1", "1_1", "A B"])


@settings(max_examples=25)
@given(
    st.lists(
        AWKWARD_IDS | LONG_IDS | st.from_regex(r"[!-~é東]{1,5}", fullmatch=True), min_size=6, unique=True
    )
)
def test_names_are_legal_and_distinct_whatever_the_ids(ids):
    """No name is repeated, too long, or begins with what an LP reader takes for a number."""
    kinds = ["supplier", "retailer", "retailer", "dock", "dock", "supplier"]
    sites = [Site(name, kind, 0, 0) for name, kind in zip(ids, kinds, strict=False)]
    vehicles = [Vehicle(name, ids[3], 5) for name in ids[:2]]
    orders = [Order(supplier, retailer, 1, 1) for supplier in (ids[0], ids[5]) for retailer in ids[1:3]]
    program = build_model(Instance(sites, vehicles, orders, Settings(end=60, step_minutes=60))).program
    names = [*program.names(), *(row.name for row in program.rows)]
    assert len({name.lower() for name in names}) == len(names)
    assert all(re.fullmatch(r"[a-df-zZ][A-Za-z0-9_.]{1,150}", name) for name in names)


@pytest.mark.parametrize(
    ("name", "cause"), [("model.txt", "must end in .mps or .lp"), ("file/a.lp", "written")]
)
def test_a_bad_target_is_refused(name, cause, tmp_path):
    """A wrong ending, or a place that cannot be written, is named."""
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        export_model(mill_run(), tmp_path / name)


def test_every_solver_has_a_fixture():
    """The folder holds files from all four programs."""
    assert {re.split(r"\W", name)[0] for name in SOLUTIONS} == {"cplex", "gurobi", "scip", "highs"}


@pytest.mark.parametrize("name", SOLUTIONS)
def test_a_real_solution_is_the_optimal_plan(name):
    """What each program wrote for the exported mill run reads as a valid plan at the optimal cost."""
    plan = read_any_plan(mill_run(), FOLDER / name)
    verdict = validate(mill_run(), plan)
    assert (verdict.valid, verdict.cost) == (True, MILL_RUN_COST)
    assert plan.cost == (None if name.endswith(".mst") else MILL_RUN_COST)


@pytest.mark.parametrize("name", SOLUTIONS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_solution_saved_again_on_windows_reads_the_same(name, encoding, tmp_path):
    """Neither the encoding, the line ends nor the file's name matter."""
    (tmp_path / "copy.txt").write_text((FOLDER / name).read_text(), encoding, newline="\r\n")
    assert read_any_plan(mill_run(), tmp_path / "copy.txt") == read_any_plan(mill_run(), FOLDER / name)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "gurobi.sol",
            r"(?m)^(u_\S+) 1",
            r"\1 0.5",
            r"row 3, value 'u_1e5.van.1_1': 0.5 is not a whole number",
        ),
        ("gurobi.sol", r"(?m)^(u_\S+) 1", r"\1 2", "2 is outside 0 to 1"),
        ("gurobi.sol", r"(?m)^(u_\S+) 1", r"\1 nan", "row 3, value 'nan': expected a number"),
        ("gurobi.sol", r"(?m)^(u_.*\n)", r"\1\1", "row 4.*two values"),
        ("gurobi.sol", r"(?m)^(c_\S+) 5", r"\1 4", "this is 4, but the rest of its trip makes it 5"),
        ("gurobi.sol", r"(?m)^(x_\S+_start_out\S+) 1", r"\1 0", "the rest of its trip makes it 1"),
        ("scip.sol", "van", "lorry", "no such variable"),
        ("scip.sol", r"(?s)Zprod.*", "", "cost 243 here, but the file states 443"),
        ("scip.sol", r"(?s).+", "solution status: infeasible\nno solution available\n", "no solution"),
        ("highs.sol", r"(?s)Feasible.*", "None\n", "no solution"),
        ("highs.sol", r"(?s)Zprod.*", "", r"ends after \d+ of its 192 values"),
        ("cplex.sol", r"(?s)<variables.*", "", "damaged XML"),
        ("highs-pretty.sol", r"(?m)^( +\d+ +0 +1) +\S+", r"\1", "no solution"),
        ("cplex.sol", "CPLEXSolution", "html", "no CPLEXSolution"),
        ("gurobi.json", '"VarName"', '"VTag"', "a VarName and an X"),
        ("gurobi.sol", r"(?s).+", "", "no solution"),
        ("gurobi.sol", r"(?s).+", "id,kind\nR1,retailer\n", "row 1.*CPLEX, Gurobi, SCIP or HiGHS"),
    ],
)
def test_a_wrong_solution_is_refused_with_its_cause(name, old, new, message, tmp_path):
    """A relaxation, another instance's solution, or a cut or contradictory file never passes for a plan."""
    (tmp_path / name).write_text(re.sub(old, new, (FOLDER / name).read_text()))
    with pytest.raises(InputError, match=f"{re.escape(name)}.*{message}"):
        read_any_plan(mill_run(), tmp_path / name)


def test_a_solution_that_breaks_a_rule_is_still_read():
    """Judging is the validator's job: with a door fewer, the solution is a plan that breaks `doors`."""
    instance = mill_run()
    instance = evolve(instance, sites=[evolve(s, doors=1) if s.doors else s for s in instance.sites])
    verdict = validate(instance, read_any_plan(instance, FOLDER / "cplex.sol"))
    assert [violation.rule for violation in verdict.violations] == ["doors"]


def test_the_cheapest_of_a_cplex_pool_is_taken(tmp_path):
    """A pool's first solution need not be its best."""
    best = (FOLDER / "cplex.sol").read_text().split("?>", 1)[1]
    worse = '<CPLEXSolution><header objectiveValue="880"/></CPLEXSolution>'
    (tmp_path / "pool.sol").write_text(f"<CPLEXSolutions>{worse}{best}</CPLEXSolutions>")
    assert read_any_plan(mill_run(), tmp_path / "pool.sol").cost == MILL_RUN_COST


@settings(max_examples=150)
@given(
    st.sampled_from(SOLUTIONS), st.floats(0, 1), st.sampled_from([0, 1, 9, 400, 10**6]), st.binary(max_size=4)
)
def test_a_damaged_solution_raises_only_input_error(tmp_path_factory, name, where, cut, put):
    """Bytes cut out or put in give an InputError or, where they were of no account, the same cost."""
    data, path = (FOLDER / name).read_bytes(), tmp_path_factory.getbasetemp() / "damaged.sol"
    at = int(where * len(data))
    path.write_bytes(data[:at] + put + data[at + cut :])
    try:
        verdict = validate(mill_run(), read_any_plan(mill_run(), path))
    except InputError:
        return
    assert verdict.cost == MILL_RUN_COST or not verdict.valid


def test_a_missing_file_is_named(tmp_path):
    """A path that leads nowhere is an InputError."""
    with pytest.raises(InputError, match=r"gone\.sol: no such file"):
        read_any_plan(mill_run(), tmp_path / "gone.sol")


def test_plan_json_is_read_without_a_solver(tmp_path):
    """A plan of our own comes back as written, and loads no OR-Tools."""
    write_plan(mill_run_plan(), tmp_path / "plan")
    assert read_any_plan(mill_run(), tmp_path / "plan") == mill_run_plan()
    script = (
        "import sys, cpsat_xdock.milp_files as f; f.read_any_plan(None, sys.argv[1]); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, tmp_path / "plan"], text=True).split()
    assert "cpsat_xdock.files.plan_json" in loaded
    assert "ortools" not in loaded
