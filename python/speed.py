"""Measures what the package adds to a solve, and its Sampler against Aer's: python python/speed.py"""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from qiskit.circuit.library import real_amplitudes
from qiskit_aer.primitives import SamplerV2 as AerSampler

import slackfree

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "knapsack.json"


def milliseconds(work: Callable[[], object], times: int) -> float:
    taken = []
    for _ in range(times):
        start = time.perf_counter()
        work()
        taken.append(1000 * (time.perf_counter() - start))
    return statistics.mean(taken)


def solves() -> None:
    slackfree.solve(EXAMPLE)
    print(f"a solve of the example: {milliseconds(lambda: slackfree.solve(EXAMPLE), 100):.1f} ms")
    print("for the solve itself, run: go test -run NONE -bench TheSolveItself ./internal/app/serve")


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
