"""Solve each linear program of a JSON list with HiGHS, and print its least cost, or null if it is infeasible."""

import json
import sys
from typing import Any

import highspy


def least_cost(program: dict[str, Any]) -> float | None:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    for cost, lower, upper in program["columns"]:
        solver.addCol(cost, lower, upper, 0, [], [])
    for lower, upper, *coefs in program["rows"]:
        solver.addRow(lower, upper, len(coefs), list(range(len(coefs))), coefs)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return float(solver.getInfo().objective_function_value)


print(json.dumps([least_cost(program) for program in json.load(sys.stdin)]))
