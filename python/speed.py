"""Measures what the package adds to a solve, and its Sampler against Aer's: python python/speed.py"""

import json
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from qiskit.circuit.library import real_amplitudes
from qiskit_aer.primitives import SamplerV2 as AerSampler

import slackfree
from slackfree._binary import binary

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "knapsack.json"


def milliseconds(work: Callable[[], object], times: int) -> float:
    taken = []
    for _ in range(times):
        start = time.perf_counter()
        work()
        taken.append(1000 * (time.perf_counter() - start))
    return statistics.median(taken)


def command(*args: str | Path) -> bytes:
    return subprocess.check_output([binary(), *args])


def solves() -> None:
    result = slackfree.solve(EXAMPLE)
    text = json.dumps(result.to_dict())
    call = milliseconds(lambda: slackfree.solve(EXAMPLE), 60)
    process = milliseconds(lambda: command("solve", EXAMPLE, "--ansatz=auto", "--json", "-q"), 60)
    start = milliseconds(lambda: command("version"), 60)
    # A call that does next to no work costs what the package adds to any.
    empty = milliseconds(lambda: slackfree.export(EXAMPLE, "json"), 60)
    reading = milliseconds(lambda: json.loads(text), 60)
    print(f"solve from Python {call:.1f} ms; as a command {process:.1f} ms, of which {start:.1f} ms is its start")
    print(f"a call that solves nothing {empty:.1f} ms; reading the result {reading:.1f} ms")


def samplers() -> None:
    circuit = real_amplitudes(20)
    circuit.measure_all()
    pubs = [(circuit, np.random.default_rng(1).uniform(0, 2 * np.pi, (100, circuit.num_parameters)))]
    ours = milliseconds(lambda: slackfree.Sampler("sim").run(pubs).result(), 3)
    aer = milliseconds(lambda: AerSampler().run(pubs).result(), 1)
    print(f"100 rows of real_amplitudes(20), 1024 shots each: {ours:.0f} ms, and Aer {aer:.0f} ms: {aer / ours:.1f}x")


if __name__ == "__main__":
    solves()
    samplers()
