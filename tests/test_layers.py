"""Imports go one way: studies -> synth -> objectives -> objectives.solvers."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

from objectives.catalog import MODELS

ROOT = Path(__file__).parents[1]


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path.name, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("folder", ["objectives", "objectives/solvers"])
def test_objectives_need_only_numpy_and_scipy(folder):
    allowed = ("numpy", "scipy", folder.replace("/", "."))
    found = list(imports(folder))
    assert found
    assert [
        (f, n)
        for f, n in found
        if not n.startswith(allowed) and n.split(".")[0] not in sys.stdlib_module_names
    ] == []


def test_synth_knows_no_model_and_no_study():
    banned = (
        "studies.",
        *(f"objectives.{part}." for e in MODELS.values() for part in (e.module, e.class_name)),
    )
    assert [(file, name) for file, name in imports("synth") if f"{name}.".startswith(banned)] == []


@pytest.mark.parametrize("command", ["--help", "list"])
def test_quick_commands_load_no_heavy_library(command):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "synth", command], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert run.returncode == 0 and "typer" in loaded
    assert not loaded & {"numpy", "scipy", "optuna", "plotly"}
