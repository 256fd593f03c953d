"""The tests run on the installed package, each in a folder and with a journal of its own."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from slackfree._binary import binary

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture(autouse=True)
def scratch(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SLACKFREE_STATE_DIR", str(tmp_path / "state"))


@pytest.fixture
def examples() -> Path:
    return EXAMPLES


@pytest.fixture
def bag() -> dict[str, Any]:
    """Its optimum is 11, from b and c; next comes 10, from a alone."""
    return {
        "sense": "max",
        "variables": ["a", "b", "c"],
        "objective": {"linear": {"a": 10, "b": 7, "c": 4}},
        "constraints": [{"name": "weight", "linear": {"a": 5, "b": 3, "c": 2}, "upper": 5}],
    }


class Service:
    """An emulator in a process of its own, which outlives its clients and counts their jobs."""

    backend = "ibm:least-busy"

    def __init__(self, store: Path) -> None:
        self.store = store

    def jobs(self) -> int:
        return len(list(self.store.rglob("*.request.json")))

    def script(self, text: str) -> "subprocess.Popen[str]":
        return subprocess.Popen([sys.executable, "-c", "import slackfree\n" + text], stdout=subprocess.PIPE, text=True)


@pytest.fixture
def service(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Service]:
    command = [binary(), "emulator", "--json", "--store", "store", "--queue-delay", "0.05"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as emulator:
        assert emulator.stdout
        url = json.loads(emulator.stdout.readline())["url"]
        settings = {
            "URL": url + "/api/v1",
            "IAM_URL": url,
            "API_KEY": "any",
            "JOBS_PER_MINUTE": "0",
            "LISTING_LAG": "0.2",
        }
        for name, value in settings.items():
            monkeypatch.setitem(os.environ, "SLACKFREE_IBM_" + name, value)
        yield Service(tmp_path / "store")
        emulator.terminate()
