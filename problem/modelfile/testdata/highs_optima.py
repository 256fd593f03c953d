"""Print the optimum that HiGHS finds for each LP file, as a JSON list."""

import json
import sys

import highspy


def optimum(path: str) -> float:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0.0)
    if solver.readModel(path) == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS cannot read {path}")
    solver.run()
    return float(solver.getInfo().objective_function_value)


print(json.dumps([optimum(path) for path in sys.argv[1:]]))
