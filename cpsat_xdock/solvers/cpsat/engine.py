"""Runs CP-SAT on a model, within a budget."""

import math
import threading
from collections.abc import Callable

from attrs import frozen
from ortools.sat.python import cp_model

from cpsat_xdock.core.plan import Trip
from cpsat_xdock.solvers.cpsat.model import Model

POLL_SECONDS = 0.02


@frozen
class Outcome:
    """The best trips found and their objective, if any, and the deterministic seconds that it took."""

    trips: list[Trip] | None
    objective: float
    effort: float


def run_model(
    model: Model,
    *,
    workers: int,
    seed: int,
    on_trips: Callable[[list[Trip]], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
) -> Outcome:
    """Solve until the model's budget is spent, reporting each better solution and each bound as a cost."""
    solver = _solver(model, workers, seed)
    done, stopped = threading.Event(), threading.Event()

    def watch() -> None:
        # A stop that comes before the solver has started is lost, so it is repeated.
        while not done.wait(POLL_SECONDS):
            if model.budget.spent():
                stopped.set()
                solver.stop_search()

    def report_bound(bound: float) -> None:
        # A stopped solver has been known to claim a proof that it does not have.
        if on_bound is not None and not stopped.is_set():
            on_bound(bound / model.objective.scale)

    solver.best_bound_callback = report_bound
    watcher = threading.Thread(target=watch, name="cpsat-watch", daemon=True)
    watcher.start()
    try:
        status = solver.solve(model.cp, None if on_trips is None else _Reporter(model, on_trips))
    finally:
        done.set()
        watcher.join()
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Outcome(None, math.inf, solver.deterministic_time)
    trips = model.trips(solver.value)
    if on_trips is not None:
        on_trips(trips)
    report_bound(solver.best_objective_bound)
    return Outcome(trips, solver.objective_value, solver.deterministic_time)


def _solver(model: Model, workers: int, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = workers
    parameters.random_seed = seed % 2**31
    parameters.max_time_in_seconds = model.budget.remaining()
    parameters.max_deterministic_time = model.budget.effort
    parameters.catch_sigint_signal = False
    return solver


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: Model, on_trips: Callable[[list[Trip]], object]) -> None:
        super().__init__()
        self._model, self._on_trips = model, on_trips

    def on_solution_callback(self) -> None:
        self._on_trips(self._model.trips(self.value))
