"""Runs HiGHS or SCIP on a program, through OR-Tools' MathOpt, and passes on what they find as they go."""

import re
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from math import inf
from pathlib import Path
from typing import Any

from attrs import frozen
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2, result_pb2
from ortools.math_opt.core.python import solver

from cpsat_xdock.solvers.milp.job import Job
from cpsat_xdock.solvers.milp.program import Program

POLL_SECONDS = 0.05
WIND_DOWN_SECONDS = 0.3
"""The solver's own limit ends this long before the deadline, so that its final bound arrives in time."""
LOG_PRECISION = 1e-6
"""The share by which a bound that is read from a log may have been rounded up."""

_NUMBER = r"(\d+(?:\.\d*)?(?:e[+-]?\d+)?)"
_LOGGED_BOUND = {
    "highs": re.compile(rf"^ ?[A-Za-z ] +\w+ +\w+ +\w+ +\d+\.\d\d% +{_NUMBER} "),
    "scip": re.compile(rf"^. *[\d.]+[smhd]\|.*\| ?{_NUMBER} ?\|[^|]*\|[^|]*\|[^|]*$"),
}


@frozen
class Listener:
    """Takes solutions, as a value for each column, and bounds."""

    solution: Callable[[Sequence[float]], None]
    bound: Callable[[float], None]


def run_backend(program: Program, start: Sequence[float], job: Job, listener: Listener, scratch: Path) -> int:
    """Solve from `start` until a proof or a limit. Returns the number of nodes searched."""
    call = _Call(program, start, job, listener)
    result = _run_highs(call, scratch / "improving.sol") if job.backend == "highs" else _run_scip(call)
    if result.termination.reason not in (
        result_pb2.TERMINATION_REASON_OPTIMAL,
        result_pb2.TERMINATION_REASON_FEASIBLE,
        result_pb2.TERMINATION_REASON_NO_SOLUTION_FOUND,
    ):
        reason = result_pb2.TerminationReasonProto.Name(result.termination.reason)
        raise RuntimeError(f"{job.backend} ended with {reason}: {result.termination.detail}")
    for solution in result.solutions[:1]:
        if solution.HasField("primal_solution"):
            listener.solution(list(solution.primal_solution.variable_values.values))
    listener.bound(result.termination.objective_bounds.dual_bound)
    return result.solve_stats.node_count


class _Call:
    """The arguments that both solvers take."""

    def __init__(self, program: Program, start: Sequence[float], job: Job, listener: Listener) -> None:
        self.job, self.listener, self.size = job, listener, len(program)
        self.model = _model_proto(program)
        self.hints = model_parameters_pb2.ModelSolveParametersProto()
        hint = self.hints.solution_hints.add().variable_values
        hint.ids.extend(range(len(start)))
        hint.values.extend(start)
        self.events = callback_pb2.CallbackRegistrationProto()
        self.parameters = parameters_pb2.SolveParametersProto(
            random_seed=job.seed % (2**31 - 1),
            node_limit=job.node_limit,
            relative_gap_tolerance=0,
            absolute_gap_tolerance=0,
        )

    def solve(self, solver_type: int, on_event: Callable[[Any], Any] | None = None) -> Any:
        seconds = max(self.job.deadline - time.time() - WIND_DOWN_SECONDS, POLL_SECONDS)
        self.parameters.time_limit.FromTimedelta(timedelta(seconds=min(seconds, 1e9)))
        setup = parameters_pb2.SolverInitializerProto()
        return solver.solve(
            self.model,
            solver_type,
            setup,
            self.parameters,
            self.hints,
            self._log,
            self.events,
            on_event,
            None,
        )

    def _log(self, lines: Sequence[str]) -> None:
        """MathOpt gives a bound only at the end, so a solve that is cut off has just those in the log."""
        for line in lines:
            if found := _LOGGED_BOUND[self.job.backend].match(line):
                self.listener.bound(float(found[1]) * (1 - LOG_PRECISION))


def _run_scip(call: _Call) -> Any:
    def on_solution(event: Any) -> Any:
        call.listener.solution(list(event.primal_solution_vector.values))
        return callback_pb2.CallbackResultProto()

    call.parameters.gscip.bool_params["misc/catchctrlc"] = False
    call.events.request_registration.append(callback_pb2.CALLBACK_EVENT_MIP_SOLUTION)
    return call.solve(parameters_pb2.SOLVER_TYPE_GSCIP, on_solution)


def _run_highs(call: _Call, improving: Path) -> Any:
    """MathOpt has no callback for HiGHS, so HiGHS writes each better solution to a file that we follow."""
    options = call.parameters.highs
    options.int_options["threads"] = call.job.workers
    options.bool_options["mip_improving_solution_report_sparse"] = True
    options.string_options["mip_improving_solution_file"] = str(improving)
    improving.touch()
    finished = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        following = pool.submit(_follow, improving, call, finished)
        try:
            return call.solve(parameters_pb2.SOLVER_TYPE_HIGHS)
        finally:
            finished.set()
            following.result()


def _follow(improving: Path, call: _Call, finished: threading.Event) -> None:
    """Read blocks of `# Columns -N` and N lines that end in a value and a column."""
    text = b""
    with improving.open("rb") as file:
        while not finished.wait(POLL_SECONDS):
            text += file.read()
            while block := re.search(rb"# Columns -?(\d+).*\n", text):
                *lines, rest = text[block.end() :].split(b"\n", int(block[1]) or -1)
                if len(lines) < int(block[1]):
                    break
                values = [0.0] * call.size
                for *_, value, column in map(bytes.split, lines[: int(block[1])]):
                    values[int(column)] = float(value)
                call.listener.solution(values)
                text = rest


def _model_proto(program: Program) -> Any:
    model = model_pb2.ModelProto()
    model.variables.ids.extend(range(len(program)))
    model.variables.lower_bounds.extend([0.0] * len(program))
    model.variables.upper_bounds.extend(program.upper)
    model.variables.integers.extend(program.integer)
    model.objective.linear_coefficients.ids.extend(range(len(program)))
    model.objective.linear_coefficients.values.extend(program.cost)
    rows, matrix = model.linear_constraints, model.linear_constraint_matrix
    rows.ids.extend(range(len(program.rows)))
    rows.lower_bounds.extend(-inf if row.sense == "<=" else row.limit for row in program.rows)
    rows.upper_bounds.extend(inf if row.sense == ">=" else row.limit for row in program.rows)
    for number, row in enumerate(program.rows):
        columns, coefficients = zip(*sorted(zip(row.columns, row.coefficients, strict=True)), strict=True)
        matrix.row_ids.extend([number] * len(columns))
        matrix.column_ids.extend(columns)
        matrix.coefficients.extend(coefficients)
    return model
