"""Finds the slackfree program."""

import os
import subprocess
import sys
from pathlib import Path

from ._errors import Error


def binary() -> str:
    """Returns the program in the wheel, unless SLACKFREE_BINARY names another."""
    carried = Path(__file__).parent / "bin" / ("slackfree.exe" if os.name == "nt" else "slackfree")
    path = os.environ.get("SLACKFREE_BINARY") or str(carried)
    if not os.path.isfile(path):
        raise Error(f"there is no slackfree program at {path}; install the package with pip, or set SLACKFREE_BINARY")
    return path


def main() -> None:
    """Is the slackfree command of a Python environment."""
    command = [binary(), *sys.argv[1:]]
    if os.name == "nt":  # it cannot replace a process
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)
