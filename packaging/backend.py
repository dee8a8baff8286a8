"""The build backend. Maturin puts either programs or a module in a wheel, so this gives it the programs as data."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import maturin
from maturin import build_sdist, get_requires_for_build_sdist, get_requires_for_build_wheel

__all__ = ["build_sdist", "build_wheel", "get_requires_for_build_sdist", "get_requires_for_build_wheel"]

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = ROOT / "packaging/wheel/scripts"
SHARE = ROOT / "packaging/wheel/data/share"
SHIPPED = ("workflows", "schemas", "examples")


def clean() -> None:
    manuals = [SHARE / name for name in ("man", "bash-completion", "zsh", "fish")]
    for folder in [SCRIPTS, *manuals, *(SHARE / "treeduce" / name for name in SHIPPED)]:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def staged(*build: str) -> Iterator[None]:
    """Builds the programs with some command, and holds them ready with all that goes with them."""
    flags = ["--release", "--locked", "--bins", "--message-format=json-render-diagnostics"]
    messages = subprocess.check_output([*build, *flags], cwd=ROOT, text=True).splitlines()
    clean()
    try:
        SCRIPTS.mkdir()
        for program in filter(None, (json.loads(message).get("executable") for message in messages)):
            shutil.copy(program, SCRIPTS)
        subprocess.run([SCRIPTS / "treeduce", "--manuals", SHARE], check=True)
        for name in SHIPPED:
            shutil.copytree(ROOT / name, SHARE / "treeduce" / name)
        yield
    finally:
        clean()


def build_wheel(
    wheel_directory: str,
    config_settings: Mapping[str, Any] | None = None,
    metadata_directory: str | None = None,
) -> str:
    with staged("cargo", "build"):
        return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))


def build_portable(target: str) -> None:
    """Writes a wheel in dist/ that Zig links against the glibc of old clusters, whatever this one is."""
    with staged("cargo-zigbuild", "zigbuild", "--target", f"{target}.2.17"):
        flags = ["--release", "--out", "dist", "--zig", "--target", target, "--compatibility", "manylinux_2_17"]
        subprocess.run(["maturin", "build", *flags], cwd=ROOT, check=True)


if __name__ == "__main__":
    build_portable(sys.argv[1])
