"""The program's commands, as functions."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ._errors import Error, InputError
from ._models import SAME_NAMES, Names, Values, is_a, write_model
from ._result import Result
from ._server import Message, Outcome, borrowed, to_json
from ._user import Approve, Progress, User, log

Rule = Callable[[Values], float]
"""Takes every variable's value, by name. The same values must always give the same number."""
Rules = Rule | Iterable[Rule] | Mapping[str, Rule]

# The settings that name a file. Here they also take what the file would hold.
FILE_SETTINGS = ("params", "counts", "start", "ansatz", "device", "properties")


class Request:
    """One command, with its inputs turned into paths or texts."""

    def __init__(self, command: str, source: object, settings: dict[str, Any]) -> None:
        self.names: Names = SAME_NAMES
        self.handlers: dict[str, Callable[[Message], Any]] = {}
        self._user = User(settings.pop("progress", None), settings.pop("approve", None))
        self._files: dict[str, str] = {}
        self.message: Message = {"command": command, "files": self._files}
        add_rules(self, settings.pop("constraints", ()), settings.pop("objective", None))
        if source is not None:
            self.message["source"] = self._path("source", source)
        elif command != "session":
            raise InputError("there is nothing to work on; give a path, a dict or a model in place of None")
        self.message["settings"] = {
            key.removesuffix("_"): self._path(key, value) if key in FILE_SETTINGS else value
            for key, value in settings.items()
            if value is not None
        }

    def _path(self, role: str, value: Any) -> str:
        if isinstance(value, os.PathLike) or isinstance(value, str) and not is_qasm(value):
            return os.fspath(value)
        path = f"<{role}>"
        self._files[path] = self._text(role, value)
        return path

    def _text(self, role: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, Result):
            if role == "source":
                self.names = value._names
            return to_json(value._document)
        if is_a(value, "qiskit", "QuantumCircuit"):
            from qiskit import qasm3

            return str(qasm3.dumps(value))
        if written := write_model(value, has_rules=bool(self.message["rules"])):
            text, self.names = written
            return text
        return to_json(value)

    def run(self) -> Outcome:
        with self._user, borrowed() as server:
            outcome = server.call(self.message, {**self._user.handlers(), **self.handlers})
            if outcome.cancelled:  # work that was given up may still be running in it
                server.close()
            return outcome


def is_qasm(text: str) -> bool:
    return "OPENQASM" in text and ";" in text


def solve(
    problem: Any,
    *,
    constraints: Rules = (),
    objective: Rule | None = None,
    sampler: Any = None,
    progress: Progress | bool | None = None,
    approve: Approve | None = None,
    **settings: Any,
) -> Result:
    """Trains a circuit for a problem, and reads the answer from its shots.

    Check `feasible`: a run that saw nothing feasible still returns. So does one that
    is interrupted after its first shots: see `interrupted`.

    Args:
        problem: A path, a dict in one of the JSON forms, a PuLP, Pyomo or dimod model, or a DataFrame of items.
        constraints: Functions of the values, each of which must be at most 0.
        objective: A function of the values, which is added to the problem's objective.
        sampler: A Qiskit SamplerV2 to take the shots from. It gets no journal.
        progress: Whether to show a bar, which a notebook does by default; or a function to call.
        approve: Answers a request for consent to spend, in place of the keyboard.
        settings: The flags of `slackfree solve`, such as seed=1 or backend="ibm:emulator".
    """
    own = {"constraints": constraints, "objective": objective, "progress": progress, "approve": approve}
    request = Request("solve", problem, settings | own)
    if sampler is not None:
        from ._qiskit import ShotSource

        request.message["own_shots"] = True
        request.handlers["sample"] = ShotSource(sampler)
    outcome = request.run()

    result = None if outcome.document is None else Result(outcome.document, request.names)
    if isinstance(outcome.error, KeyboardInterrupt) and result is not None and result.objective is not None:
        log.warning("interrupted; this is the best so far")
        result.interrupted = True
        return result
    if isinstance(outcome.error, Error):
        outcome.error.result = result
    outcome.checked()
    assert result is not None
    return result


def add_rules(request: Request, constraints: Rules, objective: Rule | None) -> None:
    if callable(constraints):
        constraints = [constraints]
    if isinstance(constraints, Mapping):
        named = list(constraints.items())
    else:
        named = [(f"rule_{i}", rule) for i, rule in enumerate(constraints)]
    rules = [{"name": name, "objective": False} for name, _ in named]
    if objective is not None:
        named.append(("objective", objective))
        rules.append({"name": "objective", "objective": True})
    for name, rule in named:
        if not callable(rule):
            raise InputError(f"the rule {name} is no function; give one that takes the values and returns a number")

    def evaluate_batch(m: Message) -> list[float]:
        name, rule = named[m["rule"]]
        points = (request.names.restore(dict(zip(m["names"], point))) for point in m["points"])
        return [number(name, rule(values)) for values in points]

    request.message["rules"] = rules
    request.handlers["evaluate"] = evaluate_batch


def number(rule: str, value: Any) -> float:
    # True would count as 1, and so as broken, where its writer most likely meant the opposite.
    is_truth = type(value).__name__ in ("bool", "bool_")
    is_number = hasattr(value, "__float__") and getattr(value, "ndim", 0) == 0
    if is_truth or not is_number or not math.isfinite(value):
        raise InputError(f"the rule {rule} returned {value!r}; return a finite number, at most 0 where a row holds")
    return float(value)


def run(command: str, source: Any, settings: dict[str, Any]) -> dict[str, Any]:
    document: dict[str, Any] = Request(command, source, settings).run().checked()
    return document


def sample(circuit: Any, **settings: Any) -> dict[str, Any]:
    """Runs a circuit, and returns the JSON of `slackfree sample`: see its "counts".

    The circuit is a path, OpenQASM text, a Qiskit circuit or a result. On a remote
    backend the same call gives the same shots again, from the journal.
    """
    return run("sample", circuit, settings)


def evaluate(problem: Any, **settings: Any) -> dict[str, Any]:
    """Returns the JSON of `slackfree eval`: the loss at the angles `params`, or on the `counts` measured elsewhere."""
    return run("eval", problem, settings)


def compare(problem: Any, **settings: Any) -> dict[str, Any]:
    """Returns the JSON of `slackfree compare`: how far estimates from shots are from the exact loss."""
    return run("compare", problem, settings)


def inspect(problem: Any, **settings: Any) -> dict[str, Any]:
    """Returns the JSON of `slackfree inspect`: a problem's size, its rows and its circuit's cost."""
    return run("inspect", problem, settings)


def export(source: Any, to: str | None = None, **settings: Any) -> Any:
    """Returns a problem, a result or a circuit in another form, by default OpenQASM 3.

    The form is text, except that "pauli" and "json" come parsed. With `out`, it is
    written to that file, and the path is returned.
    """
    document = run("export", source, settings | {"to": to})
    if isinstance(document, dict) and "format" in document:
        return document.get("text", document.get("file"))
    return document
