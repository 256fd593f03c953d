"""Builds the slackfree program with Go, and puts it in the wheel."""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GoBuild(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        repository = Path(self.root).parent
        if not (repository / "go.mod").exists():
            raise RuntimeError("slackfree builds from its whole repository; install a wheel, or from a git URL")
        if shutil.which("go") is None:
            raise RuntimeError("building slackfree needs Go on the PATH; install it, or install a wheel")

        self.folder = tempfile.TemporaryDirectory()
        name = "slackfree.exe" if os.name == "nt" else "slackfree"
        binary = Path(self.folder.name) / name
        subprocess.run(
            ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", str(binary), "./cmd/slackfree"],
            cwd=repository,
            env=os.environ | {"CGO_ENABLED": "0"},
            check=True,
        )

        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{platform}"
        build_data["force_include"][str(binary)] = f"slackfree/bin/{name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
