"""plan.json."""

import json
import os
from pathlib import Path

from attrs import asdict

from cpsat_xdock.core.plan import Cargo, Plan, Stop, Trip
from cpsat_xdock.files.atomic import write_text


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan."""
    data = json.loads(Path(path).read_bytes())
    trips = [
        Trip(
            trip["vehicle"],
            [Stop(s["site"], s["action"], s["minute"]) for s in trip["stops"]],
            *(
                [Cargo(c["supplier"], c["retailer"], c["count"]) for c in trip.get(side, [])]
                for side in ("outbound", "inbound", "empties")
            ),
        )
        for trip in data["trips"]
    ]
    return Plan(trips, status=data.get("status", "feasible"), cost=data.get("cost"), bound=data.get("bound"))


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan, replacing the file in one step."""
    write_text(path, json.dumps({"format": 1, **asdict(plan)}, indent=1, default=lambda n: n.item()) + "\n")
