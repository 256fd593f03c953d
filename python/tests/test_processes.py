"""Threads, forks, interrupts and kills."""

import itertools
import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pytest
from conftest import EXAMPLES, Service

import slackfree

pytestmark = pytest.mark.skipif(not Path("/proc/self").exists(), reason="it looks for processes as on Linux")


def angles(seed: int) -> list[float]:
    return slackfree.solve(EXAMPLES / "knapsack.json", seed=seed).params


def servers_of(pid: int) -> list[Path]:
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if f"\nPPid:\t{pid}\n" in (process / "status").read_text() and is_serving(process):
                found.append(process)
        except OSError:
            pass  # it has just ended
    return found


def is_serving(process: Path) -> bool:
    try:
        return (process / "cmdline").read_bytes().endswith(b"serve\0")
    except OSError:
        return False


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_threads_get_their_own_answers() -> None:
    want = [angles(seed) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(angles, range(6))) == want


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_other_processes_get_their_own_answers(method: str) -> None:
    want = [angles(seed) for seed in range(4)]
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map(angles, range(4)) == want
    assert angles(0) == want[0]


def test_an_interrupt_keeps_the_best_so_far_and_leaves_no_process() -> None:
    def interrupt(done: int, total: int, text: str) -> None:
        if "best" in text:
            signal.raise_signal(signal.SIGINT)

    sizes = [1 + i * 7 % 23 for i in range(300)]
    problem: dict[str, Any] = {"values": sizes[::-1], "weights": sizes, "capacities": [1500]}
    before = set(servers_of(os.getpid()))
    r = slackfree.solve(problem, restarts=2000, iterations=500, progress=interrupt)
    assert r.stop_reason == "interrupted" and r.interrupted and r.feasible
    assert set(servers_of(os.getpid())) <= before
    assert angles(1)


SOLVE = f"""
problem = {str(EXAMPLES / "knapsack.json")!r}
r = slackfree.solve(problem, backend="{Service.backend}", iterations=4, shots=64, reference=False)
print(r.jobs)
"""

SAMPLER = f"""
from qiskit import QuantumCircuit
coin = QuantumCircuit(1)
coin.h(0)
coin.measure_all()
sampler = slackfree.Sampler("{Service.backend}", run="coins")
for _ in range(5):
    sampler.run([coin]).result()
print(sampler.spent["jobs"])
"""


@pytest.mark.parametrize("script", [SOLVE, SAMPLER], ids=["solve", "sampler"])
def test_a_killed_script_pays_for_nothing_twice(service: Service, script: str) -> None:
    with service.script(script) as first:
        wait_for(lambda: service.jobs() >= 2)
        (server,) = servers_of(first.pid)
        first.kill()
    wait_for(lambda: not is_serving(server))
    assert service.jobs() < 5
    with service.script(script) as second:
        assert second.communicate()[0] == "5\n"
    assert service.jobs() == 5


def test_an_interrupt_inside_a_rule_keeps_the_best_so_far() -> None:
    calls = itertools.count()

    def rule(values: dict[str, float]) -> float:
        if next(calls) == 20_000:
            signal.raise_signal(signal.SIGINT)
        return sum(values.values()) - 20

    problem = {"sense": "max", "variables": [f"x{i}" for i in range(60)], "objective": {"linear": list(range(60))}}
    r = slackfree.solve(problem, constraints=[rule], shots=512)
    assert r.interrupted and r.objective is not None
