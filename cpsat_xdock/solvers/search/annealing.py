"""Runs the search."""

import time

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.solvers.run import Run
from cpsat_xdock.solvers.search.compiler import Compiler
from cpsat_xdock.solvers.search.network import Network
from cpsat_xdock.solvers.search.plans import to_plan
from cpsat_xdock.solvers.search.worker import Worker


def solve_search(instance: Instance, run: Run) -> None:
    """Anneal until the run is over."""
    network = Network(instance)
    if network.is_idle:
        return
    worker = Worker(network, run.seed)
    retailers = instance.sites_of("retailer")
    total, steps, offered = run.remaining(), 0, 0.0
    with Compiler() as compiler:
        while not run.over() and (run.step_limit is None or steps < run.step_limit):
            if not worker.is_compiled and (kernel := compiler.kernel()):
                worker.speed_up(kernel)
            if retailers:
                worker.construct(retailers.pop())
                continue
            done = 1 - run.remaining() / total if run.step_limit is None else steps / run.step_limit
            worker.anneal(10, 3 * network.leg_price * 0.01**done)
            steps += 10
            if time.monotonic() > offered + 1:
                offered = time.monotonic()
                run.offer(to_plan(network, worker.best))
    run.statistics |= {"steps": steps, "search_seconds": total - run.remaining()}
    run.offer(to_plan(network, worker.best))
