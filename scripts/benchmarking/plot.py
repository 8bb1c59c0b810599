"""Cost over time: a panel for each case, a line for each run."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .journal import Measurement
from .summary import METHODS, Setting, by_setting

COLUMNS = 3
HEADROOM = 1.2
"""A panel reaches this far above the cheapest plan. A method that ends higher is given in words."""


def plot(runs: Sequence[Measurement], path: Path) -> None:
    """Draw the runs that have a plan, as multiples of the record where there is one."""
    settings = by_setting([run for run in runs if run.trace])
    columns, rows = min(COLUMNS, len(settings)), math.ceil(len(settings) / COLUMNS)
    figure = Figure(figsize=(4 * columns, 2.8 * rows + 0.4), layout="constrained")
    lines: dict[str, Line2D] = {}
    for number, (setting, its_runs) in enumerate(settings.items(), 1):
        axes = figure.add_subplot(rows, columns, number)
        _panel(axes, setting, its_runs)
        lines |= {str(line.get_label()): line for line in axes.get_lines()}
    figure.legend(lines.values(), list(lines), loc="outside lower center", ncols=len(lines), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)


def _panel(axes: Axes, setting: Setting, runs: list[Measurement]) -> None:
    target = runs[0].target
    unit = target or 1.0
    best = min(run.trace[-1][1] for run in runs) / unit
    low, high = (min(best, 1), max(best, 1)) if target else (best, best)
    above = []
    for colour, method in enumerate(METHODS):
        own = [run for run in runs if run.job.method == method]
        if own and (least := min(run.trace[-1][1] for run in own) / unit) > HEADROOM * high:
            above.append(f"{method} ends at {least:,.2f}")
            continue
        for run in own:
            points = [*run.trace, (run.runtime or 0.0, run.trace[-1][1])]
            seconds, costs = [at for at, _ in points], [cost / unit for _, cost in points]
            axes.step(
                seconds, costs, "o-", where="post", markevery=[-1], ms=4, color=f"C{colour}", label=method
            )
    if target:
        axes.axhline(1, color="grey", linestyle=":", label="record")
    axes.text(0.97, 0.96, "\n".join(above), transform=axes.transAxes, ha="right", va="top", fontsize=8)
    axes.set_title(setting.name, parse_math=False)
    axes.set(xlabel="seconds", ylabel="cost / record" if target else "cost")
    axes.set(xlim=(0, 1.05 * setting.seconds), ylim=(0.97 * low, HEADROOM * high or 1))
