"""Check answers against their MPS files with HiGHS.

It reads a JSON object of each file's values by name. It prints, for each file,
the objective at those values, or null if they are not feasible.
"""

import json
import sys

import highspy


def objective(path: str, values: dict[str, float]) -> float | None:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(path)
    model = solver.getLp()
    columns = zip(model.col_names_, model.col_lower_, model.col_upper_, strict=True)
    for column, (name, lower, upper) in enumerate(columns):
        if not lower <= values[name] <= upper:
            return None
        solver.changeColBounds(column, values[name], values[name])
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return float(solver.getInfo().objective_function_value)


print(json.dumps({path: objective(path, values) for path, values in json.load(sys.stdin).items()}))
