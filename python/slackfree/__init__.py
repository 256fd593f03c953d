"""Solve constrained 0/1 problems on quantum circuits, without slack qubits.

    r = slackfree.solve("plan.lp", seed=1)
    r.objective, r.feasible, r.values

The work is done by the slackfree program, which this package carries and keeps
running between calls. Each of its flags is a keyword here: --max-jobs is
max_jobs, and --lambda is lambda_.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._commands import compare, evaluate, export, inspect, sample, solve
from ._errors import Error, InputError, Waiting
from ._result import Result

if TYPE_CHECKING:
    from ._pulp import PuLP as PuLP
    from ._sampler import Sampler as Sampler

__all__ = ["Error", "InputError", "Result", "Waiting", "compare", "evaluate", "export", "inspect", "sample", "solve"]

# These derive from classes of optional packages, so they are imported on first use.
_OPTIONAL = {"PuLP": "._pulp", "Sampler": "._sampler"}


def __getattr__(name: str) -> Any:
    if name not in _OPTIONAL:
        raise AttributeError(f"module 'slackfree' has no attribute {name!r}")
    return getattr(import_module(_OPTIONAL[name], __name__), name)
