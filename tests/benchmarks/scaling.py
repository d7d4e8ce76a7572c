"""Ten times the work, a million designs, and two workers."""

from pathlib import Path

import synth
from synth.study.locate import READY
from tests.benchmarks import tolerance_samples
from tests.benchmarks.planted import plant, relative_error
from tests.benchmarks.recovery import path_study
from tests.benchmarks.timing import COLUMNS, command, python, row, seconds

__all__ = ["COLUMNS", "rows"]

MILLION = """
import numpy as np
from synth.study import load
from tests.benchmarks.tolerance_samples import peak_bytes
problem, rng = load({!r}).problem, np.random.default_rng(0)
scan = problem.model.evaluate(**problem.space.decode(rng.random((1_000_000, len(problem.space.free)))))
assert scan.feasible.any()
print(peak_bytes() / 1e6)
"""


def tenfold(what, small, large):
    return row(
        what, f"{small:.1f} s and {large:.1f} s, {large / small:.1f} times", "10 times", large <= 10 * small
    )


def fit(count):
    points, found = plant(2, count)[0], []
    spent = seconds(lambda: found.append(synth.run(path_study(points), fresh=True).best))
    assert relative_error(points, found[0].parameters, found[0].details["crank_angles"]) < 1e-6
    return spent


def with_table(study, table):
    Path("more.toml").write_text(f"{(READY / f'{study}.toml').read_text()}\n{table}\n")
    return "more.toml"


def rows():
    yield tenfold("Free timing on 300 and 3,000 points", fit(300), fit(3000))
    tables = [f"[tolerances]\narm_length = 0.1\nshaft_angle = 0.2\nsamples = {n}" for n in (10_000, 100_000)]
    yield tenfold(
        "10,000 and 100,000 tolerance samples",
        *(command("eval", with_table("bipod-ripple", t)) for t in tables),
    )
    times = [command("run", with_table("ellipse10", f"[search]\nrestarts = {n}"), "--fresh") for n in (8, 80)]
    yield tenfold("8 and 80 restarts", *times)
    both = command("run", "more.toml", "--fresh", "--workers", 2)
    text = f"{both:.1f} s, {times[1] / both:.2f} times as fast"
    yield row("Those 80 restarts on two workers", text, "1.6 times", times[1] >= max(1.6 * both, 20))
    root = Path(__file__).resolve().parents[2]
    for study in ("loop18", "bipod-ripple"):
        peak = float(python("-c", f"import sys; sys.path.insert(0, {str(root)!r})" + MILLION.format(study)))
        yield row(
            f"A million designs of `{study}` in one `evaluate`", f"{peak:.0f} MB", "500 MB", peak <= 500
        )
    lot = tolerance_samples.measure()
    text, met = (
        f"{lot['seconds']:.1f} s, {lot['peak_mb']:.0f} MB",
        lot["seconds"] <= 5 and lot["peak_mb"] <= 500,
    )
    yield row("100,000 samples of the Cardan joint at 72 positions", text, "5 s, 500 MB", met)
