"""Clocks and verdicts that the benchmarks share."""

import subprocess
import sys
import time

COLUMNS = ("What", "Measured", "Target", "Met")


def seconds(function, repeats=1):
    """The least wall time of some calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def python(*arguments):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], check=True, capture_output=True, text=True
    ).stdout


def command(*arguments, repeats=1):
    """The wall time of a whole `synth` command."""
    return seconds(lambda: python("-m", "synth", *arguments), repeats)


def row(what, measured, target="", met=None):
    return what, measured, target, "" if met is None else "yes" if met else "**no**"
