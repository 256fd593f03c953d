"""Print the diagonal of each operator on stdin, as Qiskit builds it."""

import json
import sys

from qiskit.quantum_info import SparsePauliOp

operators = [SparsePauliOp.from_list(case["terms"]) for case in json.load(sys.stdin)]
print(json.dumps([op.to_matrix(sparse=True).diagonal().real.tolist() for op in operators]))
