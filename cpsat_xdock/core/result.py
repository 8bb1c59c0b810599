"""What a solve reports: while it runs, and when it is done."""

from collections.abc import Mapping

from attrs import field, frozen

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.plan import Plan, Status
from cpsat_xdock.core.verdict import Verdict


@frozen(kw_only=True)
class Progress:
    """A running solve after `seconds`, with its best plan so far. That plan is valid."""

    seconds: float
    cost: float
    bound: float | None
    unmet_pallets: int
    plan: Plan = field(repr=False)


@frozen(kw_only=True, repr=False)
class Result:
    """The best plan of a solve, the validator's verdict on it, and how the solve went."""

    instance: Instance
    plan: Plan
    verdict: Verdict
    method: str = "auto"
    runtime: float = 0.0
    """Seconds from the call to the result."""
    first_plan_seconds: float | None = None
    """Seconds until the first valid plan with trips; None if there never was one."""
    statistics: Mapping[str, float] = field(factory=dict)
    """What the method counted, such as `steps` or `variables`."""
    stopped: bool = False
    """Whether an interrupt or the progress callback ended the solve."""
    dropped: tuple[str, ...] = ()
    """What had to be dropped from the starting plan, or changed in it, a sentence each."""

    @property
    def cost(self) -> float:
        """The plan's cost, as the validator prices it."""
        return self.verdict.cost

    @property
    def bound(self) -> float | None:
        """A cost that no valid plan goes below; None if the method gives none."""
        return self.plan.bound

    @property
    def status(self) -> Status:
        """`optimal` if the plan is proven cheapest, else `feasible`."""
        return self.plan.status

    def __repr__(self) -> str:
        bound = None if self.bound is None else round(self.bound, 2)
        return (
            f"Result(status={self.status!r}, cost={self.cost:.2f}, bound={bound}, "
            f"trips={len(self.plan.trips)}, unmet_pallets={self.verdict.unmet_pallets})"
        )

    def _repr_html_(self) -> str:
        from cpsat_xdock.report import result_html

        return result_html(self)
