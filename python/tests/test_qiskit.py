import math
import pickle
from typing import Any

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.random import random_circuit
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit_aer.primitives import SamplerV2 as AerSampler

import slackfree


def coin() -> Any:
    circuit = QuantumCircuit(1)
    circuit.h(0)
    circuit.measure_all()
    return circuit


def tosses(sampler: Any) -> list[str]:
    return sampler.run([coin()], shots=200).result()[0].data.meas.get_bitstrings()


def test_the_trained_circuit_gives_the_answer(bag: dict[str, Any]) -> None:
    circuit = slackfree.solve(bag).circuit()
    assert not circuit.parameters
    counts = StatevectorSampler(seed=1).run([circuit]).result()[0].data.c.get_counts()
    assert max(counts, key=counts.get) == "110"


@pytest.mark.parametrize("ansatz", ["auto", "hea", "qaoa"])
def test_any_sampler_supplies_the_shots(bag: dict[str, Any], ansatz: str) -> None:
    r = slackfree.solve(bag, sampler=AerSampler(), ansatz=ansatz, iterations=3, shots=256)
    assert (r.objective, r.backend) == (11, "caller")


def test_a_samplers_bits_keep_their_order() -> None:
    want = [i % 3 == 0 for i in range(11)]
    problem = {"sense": "max", "variables": [f"x{i}" for i in range(11)], "objective": {"linear": [1] * 11}}
    at = [math.pi * bit for bit in want]
    device = BackendSamplerV2(backend=GenericBackendV2(11, noise_info=False))
    r = slackfree.solve(problem, sampler=device, reps=0, params=at, sample_only=True, shots=20)
    assert r.best["x"] == want


def test_a_samplers_exception_comes_back_as_itself(bag: dict[str, Any]) -> None:
    class Broken:
        def run(self, pubs: Any, shots: int) -> None:
            raise ConnectionError("offline")

    with pytest.raises(ConnectionError, match="offline"):
        slackfree.solve(bag, sampler=Broken())


@pytest.mark.parametrize("seed", range(6))
def test_shots_follow_qiskits_own_probabilities(seed: int) -> None:
    circuit = random_circuit(4, 4, max_operands=3, seed=seed)
    circuit.prepare_state([0.6, 0, 0, 0.8j], [2, 0])
    want = Statevector(circuit).probabilities()
    circuit.measure_all()
    shots = 20_000
    counts = slackfree.Sampler(seed=seed).run([circuit], shots=shots).result()[0].data.meas.get_int_counts()
    got = np.array([counts.get(i, 0) for i in range(16)]) / shots
    assert np.all(np.abs(got - want) <= 5 * np.sqrt(want * (1 - want) / shots) + 1 / shots)


def test_registers_shapes_and_products_of_parameters() -> None:
    a, b = Parameter("θ[10]"), Parameter("b")
    low, high, unused = ClassicalRegister(1, "low"), ClassicalRegister(70, "high"), ClassicalRegister(2, "unused")
    circuit = QuantumCircuit(QuantumRegister(3), low, high, unused, metadata={"mine": 1})
    circuit.rx(a * b, 0)
    circuit.ry(a, 1)
    circuit.x(2)
    circuit.measure([0, 1, 2], [high[66], low[0], high[1]])
    values = {a: [[math.pi, 0, math.pi]] * 2, b: [[1, 1, 2], [0, 5, 3]]}
    pub = (circuit, {p: np.array(v, float)[..., None] for p, v in values.items()}, 7)

    sampler = slackfree.Sampler()
    got, want = sampler.run([pub, coin()]).result(), StatevectorSampler().run([pub]).result()[0]
    assert isinstance(sampler, BaseSamplerV2)
    assert got[0].data.shape == (2, 3) and got[0].metadata["circuit_metadata"] == {"mine": 1}
    for name in ("low", "high", "unused"):
        assert got[0].data[name] == want.data[name]
    assert got[1].data.meas.num_shots == 1024


def test_a_transpiled_circuit_runs() -> None:
    circuit = QuantumCircuit(3)
    circuit.x(0)
    circuit.cx(0, 2)
    circuit.measure_all()
    placed = transpile(circuit, GenericBackendV2(40), initial_layout=[30, 4, 17])
    for sampler in (slackfree.Sampler(), slackfree.Sampler("ibm:emulator", noise=False)):
        assert sampler.run([placed], shots=9).result()[0].data.meas.get_counts() == {"101": 9}


def test_conditions_run_on_the_simulator_only() -> None:
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 0)):
        circuit.x(1)
    circuit.measure(1, 1)
    assert set(slackfree.Sampler().run([circuit]).result()[0].data.c.get_counts()) == {"01", "10"}
    with pytest.raises(slackfree.InputError):
        slackfree.Sampler("ibm:emulator").run([circuit]).result()


def test_each_call_takes_new_shots_in_no_order() -> None:
    sampler = slackfree.Sampler()
    first = tosses(sampler)
    assert first != sorted(first)
    assert first != tosses(sampler)
    assert first != tosses(slackfree.Sampler())
    assert first != tosses(pickle.loads(pickle.dumps(sampler)))
    assert tosses(slackfree.Sampler(seed=3)) == tosses(slackfree.Sampler(seed=3))


@pytest.mark.parametrize("backend", ["ibm:emulator", "ionq:emulator", "braket:emulator", "iqm:emulator"])
def test_one_set_of_caps_covers_all_calls(backend: str) -> None:
    sampler = slackfree.Sampler(backend, max_jobs=2, yes=True)
    assert tosses(sampler) != tosses(sampler)
    with pytest.raises(slackfree.Error, match="cap"):
        tosses(sampler)
    assert sampler.spent["jobs"] == 2


def test_only_a_named_run_is_replayed() -> None:
    def twice(run: str | None) -> tuple[list[list[str]], int]:
        with slackfree.Sampler("ibm:emulator", run=run) as sampler:
            shots = [tosses(sampler), tosses(sampler)]
        with pytest.raises(slackfree.Error, match="closed"):
            tosses(sampler)
        return shots, sampler.spent["replayed_jobs"]

    assert [twice(None)[1], twice(None)[1]] == [0, 0]
    shots, replayed = twice("mine")
    assert replayed == 0
    assert twice("mine") == (shots, 2)


def test_a_register_that_is_only_stored_to_keeps_its_place() -> None:
    stored, read = ClassicalRegister(2, "stored"), ClassicalRegister(2, "read")
    circuit = QuantumCircuit(QuantumRegister(2), stored, read)
    circuit.store(stored, 2)
    circuit.initialize([0, 1], 0)
    with circuit.if_test((stored, 2)):
        circuit.unitary(np.array([[0, 1], [1, 0]]), 1)
    circuit.measure([0, 1], read)
    data = slackfree.Sampler().run([circuit], shots=5).result()[0].data
    assert (data.stored.get_counts(), data.read.get_counts()) == ({"10": 5}, {"11": 5})
