"""Build the circuit that the JSON on stdin names, and time Aer on it once.

The answer holds the circuit as a user's file would, Aer's CPU seconds and its counts.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit import library
from qiskit.quantum_info import Operator, random_unitary
from qiskit.synthesis import synth_qft_full
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

Pairs = list[tuple[int, int]]

job = json.load(sys.stdin)
width: int = job["qubits"]
random = np.random.default_rng([job["seed"], width])


def angles(count: int) -> Any:
    return random.uniform(0, 2 * np.pi, count)


def matching() -> Pairs:
    order = random.permutation(width).tolist()
    return list(zip(order[::2], order[1::2]))


def bricks() -> Pairs:
    """Return the neighbours on a line: the even pairs, then the odd."""
    return [(q, q + 1) for q in sorted(range(width - 1), key=lambda q: q % 2)]


def three_regular() -> Pairs:
    edges: set[tuple[int, int]] = set()
    while len(edges) < 3 * width // 2:
        edges = {(min(pair), max(pair)) for _ in range(3) for pair in matching()}
    return sorted(edges)


def fourier(c: Any) -> None:
    for q, angle in enumerate(angles(width)):
        c.ry(angle, q)
    c.compose(synth_qft_full(width), inplace=True)


def volume(c: Any) -> None:
    for pair in (pair for _ in range(10) for pair in matching()):
        c.unitary(random_unitary(4, seed=random), pair)


def scrambled(c: Any) -> None:
    for _ in range(12):
        for q in range(width):
            c.u(*angles(3), q)
        for pair in matching():
            c.cz(*pair)
    c.h(c.qubits)


def ising(c: Any, pairs: Pairs, rounds: int, strength: float = 1) -> None:
    c.h(c.qubits)
    for cost, mix in strength * random.uniform(0.2, 1.2, (rounds, 2)):
        for pair in pairs:
            c.rzz(cost, *pair)
        c.rx(mix, c.qubits)


def layers(c: Any, build: Any, reps: int, entanglement: str) -> None:
    ansatz = build(width, reps=reps, entanglement=entanglement)
    c.compose(ansatz.assign_parameters(angles(ansatz.num_parameters)), inplace=True)


def ghz(c: Any) -> None:
    c.h(0)
    c.cx(c.qubits[:-1], c.qubits[1:])


def one_hot(c: Any) -> None:
    c.x(0)
    for q in range(1, width):
        turn = np.arccos((width - q + 1) ** -0.5)
        c.ry(turn, q)
        c.cz(q - 1, q)
        c.ry(-turn, q)
        c.cx(q, q - 1)


def givens(c: Any) -> None:
    c.x(c.qubits[::2])
    for pair in 2 * bricks():
        c.unitary(Operator(library.XXPlusYYGate(angles(1)[0], np.pi / 2)), pair)


FAMILIES: dict[str, Callable[[Any], None]] = {
    "qft": fourier,
    "qv": volume,
    "qaoa3": lambda c: ising(c, three_regular(), 3),
    "su2circ": lambda c: layers(c, library.efficient_su2, 3, "circular"),
    "random": scrambled,
    "ghz": ghz,
    "w": one_hot,
    "realamp2": lambda c: layers(c, library.real_amplitudes, 2, "reverse_linear"),
    "su2_r1": lambda c: layers(c, library.efficient_su2, 1, "linear"),
    "su2_r3": lambda c: layers(c, library.efficient_su2, 3, "linear"),
    "su2_r5": lambda c: layers(c, library.efficient_su2, 5, "linear"),
    "line_p1": lambda c: ising(c, bricks(), 1),
    "line_p3": lambda c: ising(c, bricks(), 3),
    "line_p5": lambda c: ising(c, bricks(), 5),
    "trotter12": lambda c: ising(c, bricks(), 12, strength=0.15),
    "ring_p2": lambda c: ising(c, [*bricks(), (0, width - 1)], 2),
    "xy_l2": givens,
}


def time_circuit() -> dict[str, Any]:
    """Aer gets the circuit's own gates, and the file holds those that OpenQASM 2 names."""
    circuit = QuantumCircuit(width)
    FAMILIES[job["name"]](circuit)
    circuit.measure_all()
    named = ["u", "h", "x", "rx", "ry", "rz", "cx", "cz", "cp", "swap", "rzz"]
    text = qasm2.dumps(transpile(circuit, basis_gates=named, optimization_level=0))
    aer = AerSimulator(method=job["method"], max_parallel_threads=1)
    began = time.process_time()
    counts = aer.run(circuit, shots=job["shots"], seed_simulator=1).result().get_counts()
    return {"seconds": time.process_time() - began, "counts": counts, "qasm": text}


def time_rows() -> dict[str, Any]:
    """The counts are those of the first row."""
    circuit = library.real_amplitudes(width)
    circuit.measure_all()
    rows = angles(job["rows"] * circuit.num_parameters).reshape(job["rows"], -1)
    sampler = SamplerV2(seed=1, options={"backend_options": {"max_parallel_threads": 1}})
    began = time.process_time()
    result = sampler.run([(circuit, rows)], shots=job["shots"]).result()
    seconds = time.process_time() - began
    counts = result[0].data.meas.get_counts(0)
    return {"seconds": seconds, "counts": counts, "qasm": qasm3.dumps(circuit), "rows": rows.tolist()}


print(json.dumps(time_rows() if job["rows"] else time_circuit()))
