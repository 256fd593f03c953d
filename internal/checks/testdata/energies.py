"""Print the energy of every string under each QUBO on stdin, as dimod reads it."""

import json
import sys

import numpy as np
from dimod.serialization import coo


def energies(text: str) -> list[float]:
    model = coo.loads(text)
    model.offset = float(text.split("# offset=")[1].split()[0])
    bits = range(model.num_variables)
    strings = (np.arange(2 ** len(bits))[:, None] >> np.array(bits)) & 1
    return [float(energy) for energy in model.energies((strings, list(bits)))]


print(json.dumps([energies(case["text"]) for case in json.load(sys.stdin)]))
