import json
import pickle
import subprocess
from pathlib import Path
from typing import Any

import pytest

import slackfree
from slackfree._binary import binary


def test_a_result_is_the_commands_json(examples: Path) -> None:
    r = slackfree.solve(examples / "plan.lp", seed=1, top=5, baselines=True)
    flags = "--seed 1 --top 5 --baselines --ansatz auto --json -q".split()
    printed = json.loads(subprocess.check_output([binary(), "solve", examples / "plan.lp", *flags]))
    document = r.to_dict()
    del document["provenance"], printed["provenance"]  # it holds the time
    assert document == printed
    assert (r.objective, r.feasible, r.values) == (printed["best"]["objective"], True, printed["best"]["values"])
    assert r.top[0]["values"] == r.values
    assert "annealing" in [b["name"] for b in r.baselines]


def test_keywords_are_flags(bag: dict[str, Any]) -> None:
    r = slackfree.solve(bag, penalty="step", lambda_={"weight": 40}, reference=False, time_limit=30, out=Path("r.json"))
    assert r.values == {"a": 0, "b": 1, "c": 1}
    assert r.given["lambda"] == ["weight=40"]
    assert r.reference is None and not r.optimal
    assert json.loads(Path("r.json").read_text())["best"]["objective"] == 11


def test_bad_input_says_where(bag: dict[str, Any]) -> None:
    Path("bad.lp").write_text("Maximize\n x\nSubject To\n c: x + <= 1\nBinary\n x\nEnd\n")
    with pytest.raises(slackfree.InputError) as raised:
        slackfree.solve("bad.lp")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.line) == ("bad.lp", 4)

    with pytest.raises(slackfree.InputError, match='did you mean "max_jobs"'):
        slackfree.solve(bag, max_job=2)
    with pytest.raises(slackfree.InputError) as raised:
        slackfree.solve(bag, max_jobs=[2, 50])
    assert raised.value.setting == "max_jobs"
    with pytest.raises(slackfree.InputError, match="finite"):
        slackfree.solve({"values": [float("nan")], "weights": [1], "capacities": [1]})
    assert slackfree.solve(bag).objective == 11


def test_an_infeasible_answer_is_returned(bag: dict[str, Any]) -> None:
    bag["constraints"].append({"linear": [1, 1, 1], "lower": 3})
    assert not slackfree.solve(bag).feasible


def test_a_changed_environment_reaches_the_next_call(bag: dict[str, Any], monkeypatch: pytest.MonkeyPatch) -> None:
    slackfree.solve(bag)
    monkeypatch.setenv("SLACKFREE_SHOTS", "77")
    assert slackfree.solve(bag).settings["shots"] == 77


def test_the_other_commands_take_a_result(bag: dict[str, Any]) -> None:
    r = slackfree.solve(bag)
    counts = slackfree.sample(r, shots=100)["counts"]
    assert max(counts, key=counts.get) == "110"
    assert slackfree.evaluate(bag, counts={"110": 5})["points"][0]["loss"] == -11
    assert slackfree.evaluate(bag, params=r.params)["points"][0]["loss"] == pytest.approx(-11, abs=0.5)
    assert slackfree.compare(r, levels=[16, 64], repeats=5)["levels"][1]["shots"] == 64
    assert slackfree.inspect(bag)["qubits"] == 3
    assert slackfree.export(r).startswith("OPENQASM 3")
    assert slackfree.export(bag, "json")["sense"] == "max"
    assert slackfree.export(bag, out="bag.lp") == "bag.lp"
    r.report("r.html")
    assert "weight" in Path("r.html").read_text()


def test_a_result_keeps_its_own_ansatz() -> None:
    one_of_three = {"sense": "max", "variables": ["a", "b", "c"], "objective": {"linear": [1, 3, 2]}}
    one_of_three["constraints"] = [{"name": "one", "linear": [1, 1, 1], "equals": 1}]
    assert slackfree.solve(one_of_three).kept_rows == ["one"]
    layered = slackfree.solve(one_of_three, ansatz="hea")
    assert "cz" in slackfree.export(layered)
    assert slackfree.evaluate(one_of_three, params=layered)["points"][0]["loss"] == pytest.approx(-3, abs=0.5)


def test_rules_are_rows_and_costs(bag: dict[str, Any]) -> None:
    r = slackfree.solve(bag, constraints=[lambda v: v["b"] + v["c"] - 1])
    assert (r.objective, r.qubits) == (10, 3)
    r = slackfree.solve(bag, constraints={"no a": lambda v: v["a"]}, objective=lambda v: -5 * v["b"] * v["c"])
    assert (r.objective, r.values) == (7, {"a": 0, "b": 1, "c": 0})
    assert [row["name"] for row in r.constraints] == ["weight", "no a"]
    assert slackfree.export(r).startswith("OPENQASM 3")
    point = slackfree.evaluate(bag, counts={"001": 3, "010": 1}, constraints=[lambda v: v["a"]])["points"][0]
    assert point["p_feasible"] == 0.25


def test_a_rules_exception_comes_back_as_itself(bag: dict[str, Any]) -> None:
    mine = KeyError("mine")

    def rule(values: dict[str, float]) -> float:
        raise mine

    with pytest.raises(KeyError) as raised:
        slackfree.solve(bag, constraints=[rule])
    assert raised.value is mine
    for wrong in (True, None, float("nan")):
        with pytest.raises(slackfree.InputError, match="return a finite number"):
            slackfree.solve(bag, constraints=[lambda v: wrong])


def test_a_paid_run_with_rules_needs_a_name(bag: dict[str, Any]) -> None:
    settings = {"constraints": [lambda v: v["a"]], "backend": "ibm:emulator", "iterations": 1, "shots": 64}
    with pytest.raises(slackfree.InputError) as raised:
        slackfree.solve(bag, **settings)
    assert raised.value.setting == "run"
    assert slackfree.solve(bag, run="mine", **settings).replayed_jobs == 0
    assert slackfree.solve(bag, run="mine", **settings).replayed_jobs == 2


def test_a_large_spend_needs_consent(bag: dict[str, Any]) -> None:
    settings = {"backend": "ibm:emulator", "iterations": 12, "noise": False}
    assert slackfree.solve(bag, dry_run=True, **settings).qpu_seconds > 30
    with pytest.raises(slackfree.InputError, match="yes=True"):
        slackfree.solve(bag, **settings)
    with pytest.raises(slackfree.InputError, match="nothing was submitted"):
        slackfree.solve(bag, approve=lambda question: False, **settings)
    r = slackfree.solve(bag, approve=lambda question: "QPU seconds" in question, **settings)
    assert r.emulated and r.jobs > 0 and r.replayed_jobs == 0


def test_a_result_shows_itself(bag: dict[str, Any]) -> None:
    pytest.importorskip("pandas")
    r = slackfree.solve(json.loads(json.dumps(bag).replace('"b"', '"<b>😀"')), top=2)
    assert "&lt;b&gt;😀" in r._repr_html_()
    assert "objective 11, optimal" in repr(r)
    assert r.to_pandas().value.tolist() == [0, 1, 1]
    assert r.to_pandas("top").objective.tolist() == [11, 10]
    assert r.to_pandas("constraints").name.tolist() == ["weight"]


def test_a_data_frame_is_an_item_table() -> None:
    pandas = pytest.importorskip("pandas")
    items = pandas.DataFrame({"value": [10, 7, 4], "weight": [5, 3, 2]}, index=["tent", "stove", "lamp"])
    r = slackfree.solve(items, capacity=5)
    assert (r.objective, r.knapsack["items"]) == (11, ["tent", "stove", "lamp"])
    assert slackfree.solve(items.reset_index(drop=True), capacity=5).objective == 11


def test_one_rule_needs_no_list(bag: dict[str, Any]) -> None:
    assert slackfree.solve(bag, constraints=lambda v: v["b"]).objective == 10
