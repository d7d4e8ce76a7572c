from pathlib import Path

import numpy as np
import pytest

import synth
from synth.search.fronts import compromise, thin, undominated
from tests.benchmarks.hypervolume import hypervolume

MODEL = """
from objectives import Metric, Model, Outcome, Parameter
class Toy(Model):
    parameters = [Parameter(name, "", "", 0.5, (0, 1)) for name in "xyz"]
    parameters += [Parameter("c", "", "", 0, choices=(0, 1, 5))]
    metrics = [Metric(name, "", "") for name in ("cost", "total", "a", "b", "third")]
    def compute(self, designs, sampling):
        x, y, z, c = (designs[name] for name in "xyzc")
        off = (z - 0.3) ** 2 + (c - 1) ** 2
        return Outcome({"cost": x**2 + y**2 + off, "total": x + y, "a": x + off, "b": 1 - x**2 + y + off,
                        "third": 2 - x - y + off})
"""


def run(text, **options):
    Path("toy.py").write_text(MODEL)
    Path("s.toml").write_text('model = "toy.py:Toy"\n' + text)
    return synth.run("s", **options)


@pytest.mark.parametrize(
    ("search", "within"),
    [
        ('method = "auto"', 1e-6),
        ('method = "de"\nrestarts = 1', 1e-4),
        ('method = "CMA-ES"\ntrials = 400', 0.02),
        ('method = "tpe"\ntrials = 120', 0.1),
        ('method = "NSGA-II"\ntrials = 400', 0.1),
    ],
)
def test_each_method_honours_constraints_steps_and_choices(here, search, within):
    tables = "[parameters]\nz = {min = 0, max = 1, step = 0.2}\n[constraints]\ntotal = {min = 1}\n"
    best = run(f"{tables}[search]\n{search}").best
    assert best.metrics["total"] >= 1 and best.parameters["c"] == 1
    assert best.parameters["z"] in (0, 0.2, 0.4, 0.6, 0.8, 1)
    assert 0.51 - 1e-12 <= best.metrics["cost"] <= 0.51 + within


@pytest.mark.parametrize("method", ["tpe", "cmaes", "nsga2"])
def test_resuming_repeats_no_trial(here, method):
    first = run(f'[search]\nmethod = "{method}"\ntrials = 8')
    for count in (16, 110 if method != "tpe" else 20, 120 if method != "tpe" else 24):
        last = run(f'[search]\nmethod = "{method}"\ntrials = {count}')
    designs = [tuple(step.parameters.values()) for step in last.history]
    assert last.history[:8] == first.history and len(designs) == count
    # NSGA-II may hand a parent on unchanged once its first generation of 50 is complete.
    assert len(set(designs[:50])) == len(designs[:50])


def goals(result, names):
    return np.array([[design.metrics[name] for name in names] for design in result.front])


def test_a_concave_front_is_traced_exactly_and_beats_nsga2(here):
    text = '[goal]\nminimize = ["a", "b"]\n[constraints]\na = {max = 0.9}\n[search]\n'
    result = run(text + "restarts = 2")
    a, b = goals(result, "ab").T
    assert len(a) > 20 and a.max() <= 0.9 and np.diff([0, *a, 0.9]).max() < 0.12
    assert b == pytest.approx(1 - a**2, abs=1e-4)
    assert result.best in result.front
    other = goals(run(text + 'method = "nsga2"\ntrials = 400'), "ab")
    assert (other[:, 0] <= 0.9).all()
    assert hypervolume(np.column_stack([a, b]), [1, 1.1]) > hypervolume(other, [1, 1.1]) > 0


@pytest.mark.parametrize("seed", [6, 10])
def test_a_gap_beside_an_end_with_no_slope_is_filled_from_its_other_side(here, seed):
    text = '[goal]\nminimize = ["a", "b"]\n[constraints]\na = {max = 0.9}\n[search]\nrestarts = 2'
    assert np.diff([0, *goals(run(text, seed=seed), "a")[:, 0], 0.9]).max() < 0.12


def test_three_goals_with_one_maximized(here):
    result = run('[goal]\nminimize = ["a", "b"]\nmaximize = "total"\n[search]\nrestarts = 1')
    front = goals(result, ["a", "b", "total"]) * [1, 1, -1]
    assert len(front) > 15 and len(undominated(front)) == len(front)
    assert front.min(axis=0) == pytest.approx([0, 0, -2], abs=1e-3)


def test_thinning_keeps_the_ends_and_nearly_all_the_volume():
    x = np.linspace(0, 1, 500)
    front = np.column_stack([x, (1 - x) ** 2])
    kept = thin(front, 30)
    assert len(kept) == 30 and {0, 499} <= set(kept)
    assert hypervolume(front[kept], [1, 1]) > 0.97 * hypervolume(front, [1, 1])
    assert compromise(np.array([[0, 90], [1, 30], [9, 0.0]])) == 1


@pytest.mark.parametrize(("step", "kept"), [(0.1, True), (0.25, False)])
def test_no_result_is_worse_than_a_baseline_that_the_study_allows(here, step, kept):
    ranges = f"x = {{start = 0}}\ny = 0\nc = 1\nz = {{start = 0.3, step = {step}}}"
    result = run(f'[parameters]\n{ranges}\n[search]\nmethod = "tpe"\ntrials = 2')
    assert (result.best == result.baseline) == kept
