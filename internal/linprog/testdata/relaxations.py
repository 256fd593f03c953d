"""Prints the linear relaxation of each gzipped MPS file named, with HiGHS's optimum, as JSON."""

import gzip
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import highspy

HUGE = 1e300  # stands for infinity, which JSON lacks


def finite(bound: float) -> float:
    return max(-HUGE, min(HUGE, bound))


def relaxation(path: str) -> dict[str, Any]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "model.mps")
        plain.write_bytes(gzip.decompress(Path(path).read_bytes()))
        highs.readModel(str(plain))
    highs.run()
    lp = highs.getLp()
    rows: list[dict[str, Any]] = [
        {"Terms": [], "Lower": finite(lower), "Upper": finite(upper)}
        for lower, upper in zip(lp.row_lower_, lp.row_upper_, strict=True)
    ]
    starts, indices, values = lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_
    for column in range(lp.num_col_):
        for k in range(starts[column], starts[column + 1]):
            rows[indices[k]]["Terms"].append({"Column": column, "Coef": values[k]})
    return {
        "Cost": list(lp.col_cost_),
        "Lower": [finite(bound) for bound in lp.col_lower_],
        "Upper": [finite(bound) for bound in lp.col_upper_],
        "Rows": rows,
        "Optimum": highs.getObjectiveValue() - lp.offset_,
    }


json.dump([relaxation(path) for path in sys.argv[1:]], sys.stdout)
