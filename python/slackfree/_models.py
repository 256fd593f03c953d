"""Writes other libraries' models as text that the program reads."""

import io
import re
import sys
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

from ._errors import InputError
from ._server import to_json

Values = dict[Any, float]

OPEN = 2**53 - 1
"""A bound of this size is none. It is the one that dimod gives an integer by default."""


@dataclass(frozen=True)
class Names:
    """Gives values the model's own labels, where the program's names and domains differ from them."""

    labels: dict[str, Hashable]
    spins: frozenset[Hashable] = frozenset()
    fixed: Values = field(default_factory=dict)
    """The variables that the program was never told of, as they have one value."""

    def restore(self, values: dict[str, float]) -> Values:
        if not self.labels:
            return values | self.fixed
        own = {label: values[name] for name, label in self.labels.items()}
        return own | {label: 2 * own[label] - 1 for label in self.spins}


SAME_NAMES = Names({})


def is_a(value: object, module: str, *classes: str) -> bool:
    """Is isinstance, without importing a library that the user has not."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, name) for name in classes))


def variable(name: str, whole: bool, lower: float | None, upper: float | None) -> str | dict[str, Any]:
    if whole and (lower, upper) == (0, 1):
        return name
    if lower is not None and lower == upper:
        return {"name": name, "type": "fixed", "value": lower}
    bounds = {key: None if v is None or abs(v) >= OPEN else v for key, v in (("lower", lower), ("upper", upper))}
    if whole and bounds["lower"] is None:
        bounds["lower"] = -1e30  # for an integer, null is 0
    return {"name": name, "type": "integer" if whole else "continuous", **bounds}


def rows_of(model: Any) -> Any:
    """Returns a PuLP model's constraints, which its older releases keep in a dict."""
    return model.constraints() if callable(model.constraints) else model.constraints.values()


def from_pulp(model: Any, has_rules: bool) -> tuple[str, Names]:
    def linear(terms: Any) -> dict[str, float]:
        return dict(sorted((v.name, coefficient) for v, coefficient in terms.items()))

    side = {-1: "upper", 0: "equals", 1: "lower"}
    objective = model.objective
    problem = {
        "name": model.name,
        "rounded": True,
        "sense": "min" if model.sense == 1 else "max",
        "variables": [variable(v.name, v.cat == "Integer", v.lowBound, v.upBound) for v in model.variables()],
        "objective": {} if objective is None else {"linear": linear(objective), "constant": objective.constant},
        "constraints": [
            {"name": row.name or f"_C{i}", "linear": linear(row), side[row.sense]: -row.constant}
            for i, row in enumerate(rows_of(model), 1)
        ],
    }
    for kind, sets in ((1, model.sos1), (2, model.sos2)):
        problem["constraints"] += [{"sos": kind, "linear": linear(weights)} for weights in sets.values()]
    return to_json(problem), SAME_NAMES


def from_pyomo(model: Any, has_rules: bool) -> tuple[str, Names]:
    from pyomo.core import Var
    from pyomo.repn.plugins.nl_writer import NLWriter

    if not model.is_constructed():
        raise InputError("this Pyomo model is abstract; give what its create_instance() returns")
    variables = list(model.component_data_objects(Var, active=True))
    text = io.StringIO()
    NLWriter().write(
        model,
        text,
        io.StringIO(),
        io.StringIO(),
        symbolic_solver_labels=True,
        # Pyomo's own presolve and scaling would take variables away, or change their units.
        linear_presolve=False,
        scale_model=False,
        # It also leaves out a variable that no expression has, though a rule may read it.
        export_nonlinear_variables=[v for v in variables if has_rules and not v.fixed],
    )
    return text.getvalue(), Names({}, fixed={v.name: v.value for v in variables if v.fixed})


def from_dimod(model: Any, has_rules: bool) -> tuple[str, Names]:
    import dimod

    if not isinstance(model, dimod.ConstrainedQuadraticModel):
        model = dimod.ConstrainedQuadraticModel.from_quadratic_model(model)
    if model.num_soft_constraints():
        raise InputError("a dimod model's soft constraints are not passed on; make them hard, or part of the objective")
    spins = frozenset(v for v in model.variables if model.vartype(v) is dimod.SPIN)
    model = model.spin_to_binary(inplace=False) if spins else model
    name = unique_names(model.variables)

    def expression(e: Any) -> dict[str, Any]:
        return {
            "linear": {name[v]: bias for v, bias in e.iter_linear()},
            "quadratic": [[name[u], name[v], bias] for u, v, bias in e.iter_quadratic()],
            "constant": e.offset,
        }

    side = {"<=": "upper", "==": "equals", ">=": "lower"}
    row_name = unique_names(model.constraints)
    problem = {
        "rounded": True,
        "sense": "min",
        "variables": [
            variable(name[v], model.vartype(v) is not dimod.REAL, model.lower_bound(v), model.upper_bound(v))
            for v in model.variables
        ],
        "objective": expression(model.objective),
        "constraints": [
            {"name": row_name[label], **expression(row.lhs), side[row.sense.value]: row.rhs}
            for label, row in model.constraints.items()
        ],
    }
    return to_json(problem), Names({text: label for label, text in name.items()}, spins)


def from_pandas(table: Any, has_rules: bool) -> tuple[str, Names]:
    """Writes an item table. An index of labels becomes its column of names."""
    labelled = table.index.inferred_type == "string"
    return table.to_csv(index=labelled, index_label="name" if labelled else None), SAME_NAMES


def unique_names(labels: Iterable[Hashable]) -> dict[Hashable, str]:
    """Replaces the random labels that dimod makes up, which would make each process's model a new paid run."""
    names = {label: str(label) for label in labels}
    for i, (label, name) in enumerate(names.items()):
        if re.fullmatch("c[0-9a-f]{6}|v[0-9a-f]{32}", name):
            names[label] = f"{name[0]}#{i}"
    if len(set(names.values())) < len(names):  # such as 1 and "1"
        return {label: repr(label) for label in names}
    return names


WRITERS: list[tuple[tuple[str, ...], Callable[[Any, bool], tuple[str, Names]]]] = [
    (("pulp", "LpProblem"), from_pulp),
    (("pyomo.core.base.block", "BlockData"), from_pyomo),
    (("dimod", "ConstrainedQuadraticModel", "BinaryQuadraticModel", "QuadraticModel"), from_dimod),
    (("pandas", "DataFrame"), from_pandas),
]


def write_model(model: object, has_rules: bool) -> tuple[str, Names] | None:
    """Returns None for what is no library's model."""
    for kind, write in WRITERS:
        if is_a(model, *kind):
            return write(model, has_rules)
    return None
