"""Print Qiskit's probabilities for each circuit in the JSON list on stdin."""

import json
import sys
from typing import Any

from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector


def probabilities(case: dict[str, Any]) -> list[float]:
    circuit = QuantumCircuit(case["qubits"])
    for name, *arguments in case["gates"]:
        getattr(circuit, name)(*arguments)
    return [float(p) for p in Statevector(circuit).probabilities(case["measured"])]


print(json.dumps([probabilities(case) for case in json.load(sys.stdin)]))
