"""A solver for PuLP."""

from typing import Any

import pulp

from ._commands import solve
from ._errors import InputError
from ._models import rows_of
from ._result import Result


class PuLP(pulp.LpSolver):
    """Solves a PuLP model, as in `model.solve(slackfree.PuLP(seed=1))`. The keywords are those of `solve`.

    Of PuLP's own it takes msg, timeLimit, threads and warmStart, which starts near the variables' present values.

    The model's status is Optimal only if the answer is proved so. A feasible answer without a
    proof leaves the status Not Solved, with the sol_status "Solution Found", and the values set.
    """

    name = "slackfree"
    result: Result | None = None
    """Of the latest solve."""

    def __init__(
        self,
        mip: bool = True,
        msg: bool = False,
        timeLimit: float | None = None,
        warmStart: bool = False,
        threads: int | None = None,
        **settings: Any,
    ) -> None:
        if not mip:
            raise InputError("slackfree solves no relaxation; leave out mip=False")
        super().__init__(msg=msg, timeLimit=timeLimit)
        self.warmStart = warmStart
        self.settings: dict[str, Any] = {"workers": threads} | settings

    def available(self) -> bool:
        return True

    def copy(self) -> "PuLP":
        return PuLP(msg=self.msg, timeLimit=self.timeLimit, warmStart=self.warmStart, **self.settings)

    def actualSolve(self, lp: Any, **settings: Any) -> int:
        common: dict[str, Any] = {"time_limit": self.timeLimit, "progress": self.msg or None}
        if self.warmStart:
            common["start"] = {v.name: v.varValue for v in lp.variables() if v.varValue is not None} or None
        self.result = r = solve(lp, **common | self.settings | settings)
        reference = getattr(r, "reference", None) or {}
        if r.optimal:
            lp.assignStatus(pulp.LpStatusOptimal, pulp.LpSolutionOptimal)
        elif r.feasible:
            lp.assignStatus(pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible)
        elif reference.get("proved") and reference["objective"] is None:
            lp.assignStatus(pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible)
        else:
            lp.assignStatus(pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)
        values = r.values if r.feasible else {}
        for variable in lp.variables():
            variable.varValue = values.get(variable.name)
        for row in rows_of(lp):
            row.slack = -row.value() if r.feasible else None
        return int(lp.status)
