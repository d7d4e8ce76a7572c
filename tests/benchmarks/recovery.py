"""Planted crank-rockers found again, and a front beside NSGA-II's, all with the default settings."""

import shutil
from pathlib import Path

import numpy as np

import synth
from synth.study.locate import READY
from tests.benchmarks.hypervolume import hypervolume
from tests.benchmarks.planted import plant, relative_error
from tests.benchmarks.timing import COLUMNS, row

__all__ = ["COLUMNS", "rows"]


def path_study(points):
    Path("path.toml").write_text(f'model = "fourbar-path"\n[task]\npoints = {points.tolist()}\n')
    return "path.toml"


def front_area(result):
    """The share of the box up to 4 mm and from 0 to 90 degrees that a front dominates."""
    goals = [[d.metrics["path_rms"], -d.metrics["min_transmission_angle"]] for d in result.front]
    return hypervolume(np.array(goals), [4, 0]) / 360 if goals else 0.0


def rows():
    errors, times = [], []
    # Other seeds than those with which the search was developed and is tested.
    for seed in range(1000, 1100):
        points, _ = plant(seed)
        result = synth.run(path_study(points), fresh=True)
        errors.append(relative_error(points, result.best.parameters, result.best.details["crank_angles"]))
        times.append(result.seconds)
    found = sum(error < 1e-6 for error in errors)
    text = f"{found} of 100; median search {np.median(times):.1f} s, longest {max(times):.0f} s"
    yield row("Planted crank-rockers recovered to 1e-6 of the path's size", text, "98", found >= 98)

    shutil.copy(READY / "walking-foot.csv", ".")
    bipod = 'model = "bipod"\n[goal]\nminimize = ["ratio_ripple", "slot_length"]\n'

    def bipod_area(result):
        goals = [[d.metrics["ratio_ripple"], d.metrics["slot_length"]] for d in result.front]
        return hypervolume(np.array(goals), [0.2, 250]) / 50

    for what, text, area in (
        ("`foot-tradeoff`", (READY / "foot-tradeoff.toml").read_text(), front_area),
        ("bipod ripple against slot length", bipod, bipod_area),
    ):
        Path("front.toml").write_text(text)
        auto = synth.run("front", fresh=True)
        Path("front.toml").write_text(text + '\n[search]\nmethod = "nsga2"\ntrials = 100000\n')
        other = synth.run("front", fresh=True, time=auto.seconds)
        measured = f"auto {area(auto):.3f}, NSGA-II {area(other):.3f}, in {auto.seconds:.0f} s"
        yield row(f"Hypervolume of {what}", measured, "no less", area(auto) >= area(other))
