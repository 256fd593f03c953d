"""Carries circuits to and from Qiskit."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Parameter, ParameterExpression, ParameterVector
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler.exceptions import TranspilerError

from ._errors import InputError
from ._server import Message

STANDARD = get_standard_gate_name_mapping()

# The gates that are sent as they are. Qiskit writes any other in terms of these.
GATES = "id x y z h s sdg t tdg sx sxdg rx ry rz p u cx cz ecr swap".split()
KNOWN = {*GATES, "measure", "barrier", "delay", "reset", "store"}
CLASSICAL = {*CONTROL_FLOW_OP_NAMES, "store"}


@dataclass
class Program:
    """A circuit as OpenQASM whose angles are plain numbers or inputs."""

    text: str
    inputs: list[Any]
    """The expression that each input stands for."""

    def rows(self, parameters: list[Any], values: Any) -> Any:
        """Returns the inputs' values, for rows of values of the circuit's own parameters."""
        column = {parameter: values[:, i] for i, parameter in enumerate(parameters)}
        rows = np.empty((len(values), len(self.inputs)))
        for i, e in enumerate(self.inputs):
            if isinstance(e, Parameter):
                rows[:, i] = column[e]
            else:
                rows[:, i] = [float(e.bind({p: column[p][r] for p in e.parameters})) for r in range(len(values))]
        return rows


def write_program(circuit: Any) -> Program:
    """Writes a circuit with all its classical bits in one register, in Qiskit's order."""
    placed = circuit.layout is not None
    circuit = in_known_gates(circuit)
    if any(op.name in CLASSICAL for op in circuit.data):
        return write_dynamic_program(circuit)
    qubit = {q: f"${i}" if placed else f"q[{i}]" for i, q in enumerate(circuit.qubits)}
    inputs: dict[Any, int] = {}

    def angle(value: Any) -> str:
        if isinstance(value, ParameterExpression) and value.parameters:
            return f"a{inputs.setdefault(value, len(inputs))}"
        return repr(float(value))

    body = []
    for op in circuit.data:
        qubits = ", ".join(qubit[q] for q in op.qubits)
        if op.name == "measure":
            body.append(f"c[{circuit.find_bit(op.clbits[0]).index}] = measure {qubits};")
        elif op.name == "delay":
            body.append(f"barrier {qubits};")
        elif op.params:
            body.append(f"{'U' if op.name == 'u' else op.name}({', '.join(map(angle, op.params))}) {qubits};")
        else:
            body.append(f"{op.name} {qubits};")
    head = ["OPENQASM 3.0;", 'include "stdgates.inc";', *(f"input float a{i};" for i in inputs.values())]
    if not placed:
        head.append(f"qubit[{circuit.num_qubits}] q;")
    return Program("\n".join([*head, f"bit[{circuit.num_clbits}] c;", *body]), list(inputs))


def write_dynamic_program(circuit: Any) -> Program:
    """Leaves conditions and loops to Qiskit's own writer, which declares bits by register."""
    if list(circuit.clbits) != [bit for register in circuit.cregs for bit in register]:
        raise InputError("in a circuit with conditions or loops, put each classical bit in exactly one register")
    return Program(qasm3.dumps(circuit), list(circuit.parameters))


def in_known_gates(circuit: Any) -> Any:
    if all(op.name in KNOWN and (op.is_standard_gate() or op.name not in GATES) for op in circuit.data):
        return circuit
    try:
        return transpile(circuit, basis_gates=[*GATES, "reset", *sorted(CONTROL_FLOW_OP_NAMES)], optimization_level=0)
    except TranspilerError as error:
        raise InputError(f"the circuit cannot be written in standard gates: {error}") from error


def read_circuit(written: Message) -> Any:
    """Builds a circuit from the JSON form of slackfree's own."""
    parameters = ParameterVector("p", len(written.get("params", [])))
    circuit = QuantumCircuit(written["qubits"], len(written["measured"]))
    for op in written["ops"]:
        if op["gate"] == "barrier":
            circuit.barrier(*op.get("qubits", []))
            continue
        gate = STANDARD[op["gate"]]
        if gate.params:
            terms = [
                parameters[t["param"]] * t["coef"] if t["coef"] != 1 else parameters[t["param"]]
                for t in op.get("terms", [])
            ]
            if "angle" in op or not terms:
                terms.append(op.get("angle", 0.0))
            gate = gate.base_class(sum(terms[1:], terms[0]))
        circuit.append(gate, op["qubits"])
    for bit, qubit in enumerate(written["measured"]):
        if qubit >= 0:
            circuit.measure(qubit, bit)
    return circuit


class ShotSource:
    """Answers the program's requests for shots from a SamplerV2."""

    def __init__(self, sampler: Any) -> None:
        if not hasattr(sampler, "run"):
            raise InputError("sampler= takes a Qiskit SamplerV2; to name one of slackfree's backends, use backend=")
        self._sampler = sampler
        self._written: Message | None = None
        self._circuit: Any = None

    def __call__(self, m: Message) -> str:
        if m["circuit"] != self._written:
            self._written = m["circuit"]
            self._circuit = self._fitted(read_circuit(m["circuit"]))
        used = [p.index for p in self._circuit.parameters]
        values = np.array([row or [] for row in m["params"]])[:, used]
        result = self._sampler.run([(self._circuit, values)], shots=m["shots"]).result()
        return base64.b64encode(result[0].data.c.array.tobytes()).decode()

    def _fitted(self, circuit: Any) -> Any:
        """A sampler on a device takes only that device's gates and couplings."""
        backend = getattr(self._sampler, "backend", None)
        if callable(backend):  # it is a method of IBM's sampler, and a property of Qiskit's
            backend = backend()
        return transpile(circuit, backend, seed_transpiler=0) if hasattr(backend, "target") else circuit
