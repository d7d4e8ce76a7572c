"""Whole commands, from the start of Python to the written report."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

from synth.study import load
from synth.study.locate import READY, ready_studies
from tests.benchmarks.classical import REACHABLE
from tests.benchmarks.timing import COLUMNS, command, python, row, seconds

__all__ = ["COLUMNS", "rows"]


def allowance(name):
    if name in (*REACHABLE, "bipod-ripple"):
        return 5
    model = load(name).model
    return (
        None
        if model == "fourbar-path"
        else 20
        if model in ("cardan-joint", "bipod", "guided-body", "arm")
        else 10
    )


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
    imports = seconds(lambda: python("-c", "import optuna, plotly.graph_objects, scipy.optimize"), 5)
    yield row("`import optuna, plotly.graph_objects, scipy.optimize`", f"{imports:.2f} s")
    bare = seconds(lambda: python("-c", "import optuna, plotly, scipy"), 5)
    yield row("`import optuna, plotly, scipy`, which loads little of them", f"{bare:.2f} s")
    for name in sorted(ready_studies(), key=lambda name: name not in REACHABLE):
        spent, limit = command("run", name, "--fresh", repeats=3 if name in REACHABLE else 1), allowance(name)
        if name in REACHABLE:
            text = f"{spent:.1f} s, {spent / imports:.1f} times the first import"
            yield row(f"`synth run {name}`", text, "5 s, 4 times", spent <= min(5, 4 * imports))
        else:
            yield row(
                f"`synth run {name}`",
                f"{spent:.1f} s",
                f"{limit} s" if limit else "",
                limit and spent <= limit,
            )
    Path("long.toml").write_text((READY / "ellipse10.toml").read_text() + "\n[search]\nrestarts = 1000\n")
    for what, study in (("a path search", "long"), ("`foot-tradeoff`", "foot-tradeoff")):
        spent = stopping(study)
        yield row(f"Ctrl-C in {what}, to the written report", f"{spent:.1f} s", "about 1 s", spent <= 1.5)
