"""Reads an IQM job on stdin, and prints the chances of the qubits that are named."""

import json
import sys

from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

instructions = json.load(sys.stdin)["circuits"][0]["instructions"]
used = sorted({name for each in instructions for name in each["locus"]})
circuit = QuantumCircuit(len(used))
for each in instructions:
    qubits = [used.index(name) for name in each["locus"]]
    if each["name"] == "prx":
        circuit.r(each["args"]["angle"], each["args"]["phase"], *qubits)
    elif each["name"] == "cz":
        circuit.cz(*qubits)
measured = [used.index(name) for name in sys.argv[1:]]
json.dump(list(Statevector(circuit).probabilities(measured)), sys.stdout)
