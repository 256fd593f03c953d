"""Reads the params of IBM jobs on stdin, and prints each parameter set's chances."""

import base64
import io
import json
import re
import sys
import zlib
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector


def unpack(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))


def read(params: dict[str, Any]) -> tuple[str, Any]:
    """Returns a job's OpenQASM, and its rows of values."""
    if "pubs" in params:
        source, values, _ = params["pubs"][0]
        return source, np.load(io.BytesIO(unpack(values["__value__"])))
    program = params["quantum_program"]
    tensor = program["items"][0]["circuit_arguments"]
    values = np.frombuffer(unpack(tensor["data"]), dtype="<f8")
    return program["circuits"]["data"][0], values.reshape(tensor["shape"])


def angle(text: str, values: dict[str, float]) -> float:
    """Works out a sum of products of numbers, pi and inputs."""
    total = 0.0
    for term in re.findall(r"[+-]?(?:e[+-]|[^+-])+", text.replace(" ", "")):
        product = -1.0 if term[0] == "-" else 1.0
        for operator, word in re.findall(r"([*/]?)([^*/]+)", term.lstrip("+-")):
            factor = values[word] if word in values else float(word)
            product = product / factor if operator == "/" else product * factor
        total += product
    return total


def chances(source: str, row: list[float]) -> list[float]:
    names = sorted(re.findall(r"input float\[64\] (\w+);", source))
    values = dict(zip(names, row, strict=True)) | {"pi": np.pi}
    used = sorted(set(re.findall(r"\$\d+", source)))
    circuit = QuantumCircuit(len(used))
    gates = r"^(rz|sx|x|cz|ecr)(?:\((.*)\))? (\$.*);$"
    for name, argument, operands in re.findall(gates, source, re.MULTILINE):
        angles = [angle(argument, values)] if argument else []
        getattr(circuit, name)(*angles, *map(used.index, operands.split(", ")))
    measured = [used.index(q) for q in re.findall(r"measure (\$\d+)", source)]
    return list(Statevector(circuit).probabilities(measured))


jobs = map(read, json.load(sys.stdin))
json.dump([chances(source, row) for source, rows in jobs for row in rows], sys.stdout)
