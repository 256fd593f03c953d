import pytest

import slackfree

dimod = pytest.importorskip("dimod")


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_a_bqm_keeps_its_labels_and_its_domain(vartype: str) -> None:
    model = dimod.generators.gnp_random_bqm([0, 1, "1", ("a", 2), "x", "y"], 0.8, vartype, random_state=1)
    model.scale(-1)
    r = slackfree.solve(model)
    assert r.objective == pytest.approx(dimod.ExactSolver().sample(model).first.energy)
    assert model.energy(r.values) == pytest.approx(r.objective)


def test_a_cqm_is_solved_to_its_optimum() -> None:
    x, y, z = dimod.Binaries("xyz")
    n, s = dimod.Integer("n", upper_bound=5), dimod.Spin("s")
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(-3 * x - 2 * y - z - n + 2 * n * x + s * y + 4)
    model.add_discrete(x + y + z, label="one")
    model.add_constraint(n + 2 * y - s + 1 <= 6, label="room")
    best = dimod.ExactCQMSolver().sample_cqm(model).filter(lambda row: row.is_feasible).first
    r = slackfree.solve(model)
    assert r.objective == best.energy == model.objective.energy(r.values)
    assert model.check_feasible(r.values)

    model.add_constraint(n <= 1, weight=2.0)
    with pytest.raises(slackfree.InputError, match="soft"):
        slackfree.solve(model)


def test_labels_that_dimod_makes_up_do_not_make_a_new_paid_run() -> None:
    def replayed() -> int:
        x, y = dimod.Binaries(2)
        n = dimod.Integer()
        model = dimod.ConstrainedQuadraticModel()
        model.set_objective(-x - 2 * y - n)
        model.add_constraint(x + y + n <= 2)
        return slackfree.solve(model, backend="ibm:emulator", iterations=1, shots=64).replayed_jobs

    assert [replayed(), replayed()] == [0, 2]
