"""What a solve returns."""

import copy
import html
import os
from typing import Any

from ._errors import Error
from ._models import SAME_NAMES, Names, Values

SHOWN_VALUES = 30


class Result:
    """One solve. Each field of the command's JSON is also an attribute, such as stop_reason, qubits or usd.

    After dry_run=True it has only the fields of the price.
    """

    interrupted = False
    """Whether Ctrl-C came during the solve, which then returned its best so far."""

    def __init__(self, document: dict[str, Any], names: Names = SAME_NAMES) -> None:
        self._document = document
        self._names = names

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._document:
            raise AttributeError(f"a result has no {name!r}")
        return self._document[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._document]

    @property
    def _best(self) -> dict[str, Any]:
        return self._document.get("best") or {}

    @property
    def objective(self) -> float | None:
        """The best shot's objective, in the model's own sense and units. It means little unless that is feasible."""
        return self._best.get("objective")

    @property
    def feasible(self) -> bool:
        """Whether the best shot keeps every constraint."""
        return bool(self._best.get("feasible"))

    @property
    def optimal(self) -> bool:
        """Whether the best shot reaches a proved or stated optimum. False means only that nothing proves it."""
        return bool(self._best.get("optimal"))

    @property
    def values(self) -> Values:
        """The best shot's variables, by name."""
        return self._values_of(self._best) if self._best else {}

    @property
    def top(self) -> list[dict[str, Any]]:
        """The best distinct feasible shots that top=K asked for, each with its objective and values."""
        return [shot | {"values": self._values_of(shot)} for shot in self._document.get("top") or []]

    @property
    def baselines(self) -> list[dict[str, Any]]:
        """What the controls found with as many evaluations. On the simulator they need baselines=True."""
        return list(self._document.get("baselines") or [])

    def _values_of(self, shot: dict[str, Any]) -> Values:
        """JSON sorts the names, and this puts them back in the model's order."""
        names = (v if isinstance(v, str) else v["name"] for v in self.problem["variables"])
        return self._names.restore({name: shot["values"][name] for name in names if name in shot["values"]})

    def to_dict(self) -> dict[str, Any]:
        """Returns the JSON that `slackfree solve --json` prints."""
        return copy.deepcopy(self._document)

    def to_pandas(self, table: str = "values") -> Any:
        """Returns a DataFrame of "values", "top", "baselines", "constraints", "distribution" or "history"."""
        import pandas

        if table == "values":
            return pandas.DataFrame(self.values.items(), columns=["variable", "value"])
        if table == "top":
            return pandas.DataFrame([{"objective": shot["objective"], **shot["values"]} for shot in self.top])
        if table not in ("baselines", "constraints", "distribution", "history"):
            raise Error(
                f"there is no table {table!r}; use values, top, baselines, constraints, distribution or history"
            )
        return pandas.json_normalize(self._document.get(table) or [])

    def circuit(self) -> Any:
        """Returns the trained circuit for Qiskit, bound and measured. Qubit i and classical bit i are bit i."""
        from qiskit import qasm2

        from ._commands import export

        return qasm2.loads(export(self, "qasm2"))

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the full report, with its figures, as one HTML file."""
        from ._commands import run

        run("report", self, {"out": path})

    def __repr__(self) -> str:
        return f"<slackfree.Result: {self._headline()}>"

    def _headline(self) -> str:
        if not self._best:
            return "no answer" if "stop_reason" in self._document else f"the price {self._document}"
        verdict = "optimal" if self.optimal else "feasible" if self.feasible else "NOT feasible"
        return f"objective {self.objective}, {verdict}"

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{html.escape(self._headline())}</strong></p>"]
        if self._best:
            where = self.backend + (", an emulated device" if self._document.get("emulated") else "")
            run = f"{self.shots:,} shots of {self.qubits} qubits on {where}; stop reason: {self.stop_reason}"
            parts.append(f"<p>{html.escape(run)}</p>")
        remarks = [*(self._document.get("help") or []), self._document.get("contribution")]
        remarks += [f"Warning: {text}" for text in self._document.get("warnings") or []]
        parts += [f"<p>{html.escape(text)}</p>" for text in remarks if text]

        chosen = [(name, value) for name, value in self.values.items() if value != 0]
        parts.append(table(("variable that is not 0", "value"), chosen[:SHOWN_VALUES]))
        if len(chosen) > SHOWN_VALUES:
            parts.append(f"<p>And {len(chosen) - SHOWN_VALUES} more, in <code>values</code>.</p>")
        controls = [(b["name"], b["objective"], b["feasible"]) for b in self.baselines]
        parts.append(table(("control", "objective", "feasible"), controls))
        return "".join(parts)


def table(header: tuple[str, ...], rows: list[Any]) -> str:
    def line(tag: str, cells: Any) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>" if rows else ""
