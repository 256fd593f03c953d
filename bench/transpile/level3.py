"""Transpile a chain at Qiskit's level 3 for the device given as JSON on stdin.

Both its circuit and ours are judged by the chance of any gate or read-out error.
"""

import json
import math
import re
import sys
import time
from collections.abc import Iterable
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import InstructionProperties, Target

Rates = dict[str, dict[tuple[int, ...], float]]


def error_rates(device: dict[str, Any]) -> Rates:
    qubits = list(enumerate(device["qubits"]))
    pulses: dict[tuple[int, ...], float] = {(i,): q["pulse_error"] for i, q in qubits}
    return {
        "rz": {(i,): 0.0 for i, _ in qubits},
        "sx": pulses,
        "x": pulses,
        "measure": {(i,): q["readout_error"] for i, q in qubits},
        device["entangler"]: {(c["control"], c["target"]): c["error"] for c in device["couplings"]},
    }


def chain(width: int) -> Any:
    angles, circuit = ParameterVector("p", 2 * width), QuantumCircuit(width)
    for q in range(width):
        circuit.ry(angles[q], q)
    for q in [*range(0, width - 1, 2), *range(1, width - 1, 2)]:
        circuit.cz(q, q + 1)
    for q in range(width):
        circuit.ry(angles[width + q], q)
    circuit.measure_all()
    return circuit


def error(rates: Rates, gates: Iterable[tuple[str, tuple[int, ...]]]) -> float:
    return 1 - math.prod(1 - rates[name][qubits] for name, qubits in gates if name != "barrier")


def main() -> None:
    job = json.load(sys.stdin)
    rates, target = error_rates(job["device"]), Target(num_qubits=len(job["device"]["qubits"]))
    for name, table in rates.items():
        properties = {qubits: InstructionProperties(error=rate) for qubits, rate in table.items()}
        target.add_instruction(get_standard_gate_name_mapping()[name], properties)
    circuit, runs = chain(job["qubits"]), []
    for seed in range(3):
        start = time.perf_counter()
        out = transpile(circuit, target=target, optimization_level=3, seed_transpiler=seed)
        seconds = time.perf_counter() - start
        gates = [(op.name, tuple(out.find_bit(q).index for q in op.qubits)) for op in out.data]
        runs.append((seconds, error(rates, gates)))
    ours = [
        (found[1], tuple(int(q) for q in re.findall(r"\$(\d+)", line)))
        for line in job["ours"].splitlines()
        if "$" in line and (found := re.match(r"(?:c\[\d+\] = )?(\w+)", line))
    ]
    least_time, least_error = (min(column) for column in zip(*runs))
    print(json.dumps({"seconds": least_time, "error": least_error, "ours": error(rates, ours)}))


main()
