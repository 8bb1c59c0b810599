"""Arguments and options that several subcommands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DEFAULT_OUT = Path("out")

InstancePath = Annotated[
    Path, Argument(metavar="INSTANCE", help="A folder of tables, or an .xlsx workbook.", show_default=False)
]
NewInstancePath = Annotated[
    Path, Argument(metavar="OUT", help="The folder to write, or a name ending in .xlsx.", show_default=False)
]
PlanPath = Annotated[
    Path,
    Argument(
        metavar="PLAN", help="A plan.json, or a solver's solution of the exported MILP.", show_default=False
    ),
]
ResultDir = Annotated[
    Path | None,
    Option(metavar="DIR", help="Where to write.  [default: out/<instance name>]", show_default=False),
]
OutDir = Annotated[Path, Option(metavar="DIR", help="Where to write.")]
MethodName = Annotated[
    str,
    Option(
        metavar="auto|cpsat|milp|wave",
        help="auto finds the cheapest plans. The others are CP-SAT alone, the MILP and the wave heuristic.",
    ),
]
TimeLimit = Annotated[
    float, Option(metavar="SECONDS", help="The time for a solve, reading and writing included.")
]
StepLimit = Annotated[
    int | None,
    Option(metavar="N", help="Stop the search after N steps. With --workers 1 a run then repeats exactly."),
]
Workers = Annotated[
    int | None, Option(metavar="N", help="Cores for a solve.  [default: all that are free to use]")
]
MilpSolverName = Annotated[str | None, Option(metavar="highs|scip", help="The solver for the milp method.")]
Seed = Annotated[int, Option(metavar="N", help="Seed of the random choices.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
Force = Annotated[bool, Option("--force", help="Replace an instance that is already at OUT.")]


def result_dir(out: Path | None, instance_name: str) -> Path:
    """The folder for one instance's result."""
    return DEFAULT_OUT / instance_name if out is None else out
