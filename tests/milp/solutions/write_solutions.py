"""Has CPLEX, Gurobi, SCIP and HiGHS solve an exported model, and write the files in this folder.

Export `tests.milp.cases.mill_run()` as MODEL.mps and MODEL.lp. Then, in an environment of its own with
cplex, gurobipy, pyscipopt and highspy (which clashes with OR-Tools):

    python write_solutions.py MODEL.mps MODEL.lp FOLDER
"""

import sys
from pathlib import Path


def cplex_files(mps, lp, folder):
    import cplex

    for model, name in ((mps, "cplex.sol"), (lp, "cplex.mst")):
        solver = cplex.Cplex(model)
        solver.solve()
        (solver.solution if name.endswith("sol") else solver.MIP_starts).write(str(folder / name))


def gurobi_files(mps, lp, folder):
    import gurobipy

    for model, name in ((mps, "gurobi.sol"), (lp, "gurobi.json")):
        solver = gurobipy.read(model)
        solver.Params.JSONSolDetail = 1
        solver.optimize()
        solver.write(str(folder / name))


def scip_files(mps, lp, folder):
    import pyscipopt

    for model, name, zeros in ((mps, "scip.sol", False), (lp, "scip-zeros.sol", True)):
        solver = pyscipopt.Model()
        solver.readProblem(model)
        solver.optimize()
        solver.writeBestSol(str(folder / name), write_zeros=zeros)


def highs_files(mps, lp, folder):
    import highspy

    for model, name, style in (
        (mps, "highs.sol", 0),
        (lp, "highs-pretty.sol", 1),
        (lp, "highs-sparse.sol", 4),
    ):
        solver = highspy.Highs()
        solver.readModel(model)
        solver.run()
        solver.writeSolution(str(folder / name), style)


if __name__ == "__main__":
    for write in (cplex_files, gurobi_files, scip_files, highs_files):
        write(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
