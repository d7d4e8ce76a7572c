"""Studies and run folders of format 1 open, whole, in this version."""

import json
import shutil
from pathlib import Path

import pytest

import synth
from synth.design import analyse
from synth.export import export

RUNS = {"path": ({"seed": 5, "set": {"origin_x": 20}}, "restarts = 2"), "front": ({}, "trials = 8")}


@pytest.fixture(params=RUNS)
def name(request, here):
    shutil.copytree(Path(__file__).parent / "format-1", here, dirs_exist_ok=True)
    return request.param


def test_the_result_opens_with_its_figures_and_they_still_hold(name):
    stored = json.loads(Path(f"{name}-run/result.json").read_text())
    result = synth.open_run(f"{name}-run")
    assert (result.best.parameters, result.best.metrics) == (
        stored["best"]["parameters"],
        stored["best"]["metrics"],
    )
    assert [len(result.front), len(result.history)] == [len(stored["front"]), len(stored["history"])]
    again = analyse(result.study.problem, result.best.parameters).metrics
    assert {metric: again[metric] for metric in result.best.metrics} == pytest.approx(
        result.best.metrics, rel=1e-4
    )
    assert result.report().stat().st_size > 1e6 and all(path.exists() for path in export(result, "csv"))


def test_the_study_resumes_from_its_journal(name):
    (options, budget), before = RUNS[name], synth.open_run(f"{name}-run")
    study = Path(f"{name}.toml")
    study.write_text(study.read_text().replace(budget, f"{budget[:-1]}{int(budget[-1]) + 1}"))
    after = synth.run(name, out=f"{name}-run", **options)
    assert after.notes == () and after.history[:-1] == before.history
