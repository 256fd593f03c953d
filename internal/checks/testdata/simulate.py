"""Print the distribution of each OpenQASM text on stdin, as Qiskit or Cirq reads it."""

import json
import sys
import warnings
from typing import Any

import cirq
import numpy as np
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Statevector


def with_qiskit(circuit: Any) -> Any:
    reads = {
        circuit.find_bit(op.clbits[0]).index: circuit.find_bit(op.qubits[0]).index
        for op in circuit.data
        if op.name == "measure"
    }
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    return state.probabilities([reads[bit] for bit in sorted(reads)])


def with_cirq(text: str, inputs: dict[str, float]) -> Any:
    lines = [line for line in text.splitlines() if not line.startswith("barrier")]
    circuit = cirq.resolve_parameters(circuit_from_qasm("\n".join(lines)), inputs)
    reads = {
        int(cirq.measurement_key_name(op).rsplit("_", 1)[1]): op.qubits[0]
        for op in circuit.all_operations()
        if cirq.is_measurement(op)
    }
    order = [reads[bit] for bit in sorted(reads, reverse=True)]
    state = circuit.final_state_vector(qubit_order=order, ignore_terminal_measurements=True, dtype=np.complex128)
    return np.abs(state) ** 2


def distribution(case: dict[str, Any]) -> dict[str, float]:
    if case["reader"] == "cirq":
        chances = with_cirq(case["text"], case["inputs"])
    else:
        loads = qasm2.loads if case["reader"] == "qiskit2" else qasm3.loads_experimental
        chances = with_qiskit(loads(case["text"]))
    width = len(chances).bit_length() - 1
    return {f"{outcome:0{width}b}": float(p) for outcome, p in enumerate(chances)}


warnings.simplefilter("ignore")
print(json.dumps([distribution(case) for case in json.load(sys.stdin)]))
