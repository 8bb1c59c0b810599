"""Files for other people's MILP solvers: the model goes out, and their solutions come back as plans."""

from cpsat_xdock.milp_files.any_plan import read_any_plan
from cpsat_xdock.milp_files.export import export_model

__all__ = ["export_model", "read_any_plan"]
