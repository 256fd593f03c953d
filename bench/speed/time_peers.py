"""Time Qiskit and Aer on the job given as JSON on stdin, from angles to the loss."""

import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import ParameterVector
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator


def best(call: Callable[[], float]) -> tuple[float, float]:
    """Return the least seconds of at least two calls, and the call's value."""
    start, times = time.perf_counter(), list[float]()
    while len(times) < 2 or time.perf_counter() - start < 1:
        began = time.perf_counter()
        value = call()
        times.append(time.perf_counter() - began)
    return min(times), value


def ansatz(qubits: int, reps: int) -> Any:
    angles, circuit = ParameterVector("p", qubits * (reps + 1)), QuantumCircuit(qubits)
    for layer in range(reps + 1):
        for q in range(qubits - 1 if layer else 0):
            circuit.cz(q, q + 1)
        for q in range(qubits):
            circuit.ry(angles[layer * qubits + q], q)
    return circuit


def time_shots(job: dict[str, Any]) -> dict[str, float]:
    circuit = ansatz(job["qubits"], job["reps"]).assign_parameters(job["angles"])
    circuit.measure_all()
    aer = AerSimulator(method="matrix_product_state", max_parallel_threads=1)
    seconds, _ = best(lambda: len(aer.run(circuit, shots=4096).result().get_counts()))
    return {"aer": seconds}


def time_losses(job: dict[str, Any]) -> dict[str, float]:
    table, points = np.fromfile(job["table"]), np.array([job["angles"]])
    if job["kind"] == "Gradient":
        points = np.vstack([points, points + 1e-8 * np.eye(points.size)])
    plain = ansatz(job["qubits"], job["reps"])
    circuits = [qasm3.loads_experimental(text) for text in job["programs"] or []] or [plain.copy()]
    for circuit in circuits:
        circuit.remove_final_measurements()
        circuit.save_probabilities()
    binds = None if job["programs"] else [dict(zip(circuits[0].parameters, points.T.tolist()))]
    aer = AerSimulator(method="statevector", max_parallel_threads=1)

    def with_aer() -> float:
        result = aer.run(circuits, parameter_binds=binds, shots=1).result()
        losses = [result.data(i)["probabilities"] @ table for i in range(len(result.results))]
        return float(losses[0])

    def with_qiskit() -> float:
        losses = [Statevector(plain.assign_parameters(p)).probabilities() @ table for p in points]
        return float(losses[0])

    seconds, value = best(with_aer)
    timings = {"aer": seconds, "value": value}
    if seconds < 1 and not job["programs"]:  # beyond that Qiskit is several times slower than Aer
        timings["qiskit"], _ = best(with_qiskit)
    return timings


warnings.simplefilter("ignore")
request = json.load(sys.stdin)
print(json.dumps(time_losses(request) if "table" in request else time_shots(request)))
