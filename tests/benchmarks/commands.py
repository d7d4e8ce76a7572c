"""Whole commands, from the start of Python to the written report."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from synth.study import load
from synth.study.locate import READY, ready_studies
from tests.benchmarks.classical import REACHABLE
from tests.benchmarks.timing import COLUMNS, command, python, row, seconds

__all__ = ["COLUMNS", "rows"]


def allowance(name):
    if name == "bipod-ripple":
        return 5
    model = load(name).model
    return (
        None
        if model == "fourbar-path"
        else 20
        if model in ("cardan-joint", "bipod", "guided-body", "arm")
        else 10
    )


def beside_imports(name):
    """A command's seconds, and its ratios to both imports: medians of rounds that time all three, against drift."""
    rounds = []
    for _ in range(7):
        full = seconds(lambda: python("-c", "import optuna, plotly.graph_objects, scipy.optimize"))
        spent = command("run", name, "--fresh")
        bare = seconds(lambda: python("-c", "import optuna, plotly, scipy"))
        rounds.append((spent, spent / full, spent / bare))
    return np.median(rounds, axis=0)


def stopping(study):
    """Seconds from Ctrl-C to the end of the command, with the report written."""
    arguments = [sys.executable, "-m", "synth", "run", study, "--fresh"]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        time.sleep(5)
        process.send_signal(signal.SIGINT)
        spent = seconds(process.wait)
    assert process.returncode == 130 and json.loads(Path(f"runs/{study}/result.json").read_text())["best"]
    return spent


def rows():
    for argument in ("--help", "list"):
        spent = command(argument, repeats=5)
        yield row(f"`synth {argument}`", f"{spent:.2f} s", "0.5 s", spent <= 0.5)
    for name in REACHABLE:
        spent, full, bare = beside_imports(name)
        text = f"{spent:.1f} s; {full:.1f} times the imports, {bare:.1f} times the bare imports"
        yield row(f"`synth run {name}`", text, "5 s, 4 times", spent <= 5 and full <= 4)
    for name in (name for name in ready_studies() if name not in REACHABLE):
        spent, limit = command("run", name, "--fresh"), allowance(name)
        target = (f"{limit} s", spent <= limit) if limit else ()
        yield row(f"`synth run {name}`", f"{spent:.1f} s", *target)
    Path("long.toml").write_text((READY / "ellipse10.toml").read_text() + "\n[search]\nrestarts = 1000\n")
    sizing = (READY / "cardan-sizing.toml").read_text()
    Path("sizing.toml").write_text(sizing.replace("restarts = 2", "restarts = 1000"))
    searches = {"a path search": "long", "`foot-tradeoff`": "foot-tradeoff", "`cardan-sizing`": "sizing"}
    for what, study in searches.items():
        spent = stopping(study)
        yield row(f"Ctrl-C in {what}, to the written report", f"{spent:.1f} s", "about 1 s", spent <= 1.5)
