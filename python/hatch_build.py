"""Builds the self-contained command, and puts it inside the wheel. EMULINK_PLATFORM names another platform."""

import os
import platform
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The oldest systems on which the .NET runtime starts.
TAGS = {
    "linux-x64": "manylinux_2_27_x86_64",
    "linux-arm64": "manylinux_2_27_aarch64",
    "win-x64": "win_amd64",
    "osx-x64": "macosx_12_0_x86_64",
    "osx-arm64": "macosx_12_0_arm64",
}


def this_platform() -> str:
    system = {"Windows": "win", "Darwin": "osx"}.get(platform.system(), platform.system().lower())
    machine = platform.machine().lower()
    return f"{system}-" + {"x86_64": "x64", "amd64": "x64", "aarch64": "arm64"}.get(machine, machine)


class Engine(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        target = os.environ.get("EMULINK_PLATFORM") or this_platform()
        if target not in TAGS:
            raise RuntimeError(f"Emulink has no build for {target}. It has {', '.join(TAGS)}.")
        if shutil.which("dotnet") is None:
            raise RuntimeError("Building Emulink from its source needs the .NET 10 SDK. A wheel needs nothing.")

        self.work = Path(tempfile.mkdtemp(prefix="emulink-"))
        engine = self.work / "engine"
        options = ["-p:Standalone=true", "--disable-build-servers", "--artifacts-path", str(self.work / "build")]
        subprocess.run(
            ["dotnet", "publish", "src/Emulink.Cli", "-r", target, "-o", str(engine), *options],
            cwd=self.root,
            check=True,
        )
        build_data.update(pure_python=False, tag=f"py3-none-{TAGS[target]}")
        if version == "editable":
            shutil.copytree(engine, Path(self.root, "python/emulink/engine"), dirs_exist_ok=True)
        else:
            build_data["force_include"][str(engine)] = "emulink/engine"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self.work, ignore_errors=True)
