import os
from pathlib import Path
from typing import Any

import pulp
import pyomo.environ as pyo
import pytest

import slackfree
from slackfree._binary import binary

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def pulp_model() -> Any:
    """Its optimum is 27.5, at a = 1, n = 3 and spare = 1."""
    model = pulp.LpProblem("plan", pulp.LpMaximize)
    a, b = pulp.LpVariable("a", cat="Binary"), pulp.LpVariable("b", cat="Binary")
    n, spare = pulp.LpVariable("n", 0, cat="Integer"), pulp.LpVariable("spare", 0)
    model += 10 * a + 7 * b + 4 * n + 0.5 * spare + 5
    model += 5 * a + 4 * b + 2 * n + spare == 12, "weight"
    model += n <= 3
    model += a + b >= 1
    return model


def test_pulp_agrees_with_cbc() -> None:
    model, witness = pulp_model(), pulp_model()
    witness.solve(pulp.COIN_CMD(msg=False, path=str(Path(pulp.__file__).parents[4] / "bin" / "cbc")))
    assert model.solve(slackfree.PuLP()) == pulp.LpStatusOptimal
    assert pulp.value(model.objective) == pulp.value(witness.objective) == slackfree.solve(model).objective
    assert model.valid()


def test_pulp_calls_only_a_proved_answer_optimal() -> None:
    model = pulp_model()
    assert model.solve(slackfree.PuLP(reference=False, timeLimit=30)) != pulp.LpStatusOptimal
    assert model.sol_status == pulp.LpSolutionIntegerFeasible and model.valid()
    names = model.variablesDict()
    model += names["a"] + names["b"] + names["n"] >= 5
    assert model.solve(slackfree.PuLP()) == pulp.LpStatusInfeasible
    assert names["a"].varValue is None


def test_pulp_needs_no_objective() -> None:
    model = pulp.LpProblem()
    x, y = pulp.LpVariable("x", 0, 5, "Integer"), pulp.LpVariable("y", cat="Binary")
    model += 2 * x + y == 7
    model.solve(slackfree.PuLP())
    assert (x.varValue, y.varValue) == (3, 1)


def pyomo_model() -> Any:
    """Its optimum is 21, from x[0], x[1] and n = 1."""
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    m.x = pyo.Var(range(3), domain=pyo.Binary)
    m.gain = pyo.Objective(
        expr=10 * m.x[0] + 7 * m.x[1] + 4 * m.x[2] + m.n + 3 * m.x[0] * m.x[1] * m.n, sense=pyo.maximize
    )
    m.weight = pyo.Constraint(expr=5 * m.x[0] + 3 * m.x[1] + 2 * m.x[2] + 2 * m.n <= 10)
    m.apart = pyo.Constraint(expr=m.x[0] + m.x[2] <= 1)
    return m


@pytest.fixture
def solver(monkeypatch: pytest.MonkeyPatch) -> Any:
    monkeypatch.setenv("PATH", str(Path(binary()).parent), prepend=os.pathsep)
    return pyo.SolverFactory("slackfree")


def test_solve_takes_a_pyomo_model() -> None:
    r = slackfree.solve(pyomo_model())
    assert (r.objective, r.values) == (21, {"x[0]": 1, "x[1]": 1, "x[2]": 0, "n": 1})
    assert {row["name"] for row in r.constraints} == {"weight", "apart"}


def test_pyomo_finds_the_solver(solver: Any) -> None:
    m = pyomo_model()
    assert solver.available()
    assert pyo.check_optimal_termination(solver.solve(m, options={"seed": 2, "penalty": "lambda * h"}))
    assert (pyo.value(m.gain), m.n.value, m.x[2].value) == (21, 1, 0)


def test_pyomo_calls_only_a_proved_answer_optimal(solver: Any) -> None:
    m = pyomo_model()
    assert not pyo.check_optimal_termination(solver.solve(m, options={"reference": False}))
    assert pyo.value(m.gain) == 21
    m.too_much = pyo.Constraint(expr=m.x[0] + m.x[1] + m.n >= 5)
    assert solver.solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible


def test_special_ordered_sets_hold(solver: Any) -> None:
    model = pulp.LpProblem("sets", pulp.LpMaximize)
    x = [pulp.LpVariable(f"x{i}", cat="Binary") for i in range(3)]
    model += 5 * x[0] + x[1] + 3 * x[2]
    model.sos2["neighbours"] = {v: i for i, v in enumerate(x)}
    assert slackfree.solve(model).objective == 6

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Binary)
    m.gain = pyo.Objective(expr=5 * m.x[0] + m.x[1] + 3 * m.x[2], sense=pyo.maximize)
    m.neighbours = pyo.SOSConstraint(var=m.x, sos=2)
    solver.solve(m)
    assert pyo.value(m.gain) == slackfree.solve(m).objective == 6


def test_a_pulp_variable_without_a_lower_bound_may_be_negative() -> None:
    model = pulp.LpProblem()
    n, level, x = pulp.LpVariable("n", cat="Integer"), pulp.LpVariable("level"), pulp.LpVariable("x", cat="Binary")
    model += n + level
    model += n >= -3 - x
    model += n <= 2
    model += level >= -1.5 * x
    assert slackfree.solve(model).values == {"level": -1.5, "n": -4, "x": 1}


def test_numbers_that_python_rounded_still_meet_their_bounds(solver: Any) -> None:
    model = pulp.LpProblem()
    x = [pulp.LpVariable(f"x{i}", cat="Binary") for i in range(3)]
    model += x[0]
    model += pulp.lpSum(v / 3 for v in x) == 1
    model += pulp.lpSum(v * (0.1 * 3) for v in x) <= 0.9
    assert model.solve(slackfree.PuLP()) == pulp.LpStatusOptimal

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Binary)
    m.mean = pyo.Constraint(expr=sum(v / 3 for v in m.x.values()) >= 1)
    m.cost = pyo.Objective(expr=m.x[0])
    assert pyo.check_optimal_termination(solver.solve(m))


def test_pulps_own_keywords_and_slacks() -> None:
    model = pulp_model()
    model.solve(slackfree.PuLP(threads=1), seed=2)
    assert [row.slack for row in model.constraints()] == [0, 0, 0]
    solver = slackfree.PuLP(warmStart=True, sample_only=True, shots=16)
    assert model.solve(solver.copy()) == pulp.LpStatusOptimal


def test_a_rule_sees_every_variable_of_a_pyomo_model() -> None:
    m = pyomo_model()
    m.extra = pyo.Var(domain=pyo.Binary)
    m.x[2].fix(0)
    assert slackfree.solve(m).values == {"x[0]": 1, "x[1]": 1, "x[2]": 0, "n": 1}
    assert slackfree.solve(m, objective=lambda v: 5 * v["extra"] + v["x[2]"]).objective == 26
    with pytest.raises(slackfree.InputError, match="create_instance"):
        slackfree.solve(pyo.AbstractModel())
