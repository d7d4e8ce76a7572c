from pathlib import Path

import pytest

import synth

HEAD = """import numpy as np
from objectives import Metric, Model, Outcome, Parameter
class Mine(Model):
    parameters = (Parameter("x", "mm", "", 1, (0, 10)), Parameter("y", "mm", "", 1, (0, 10)))
    metrics = (Metric("cost", "", ""),)
    def compute(self, designs, sampling):
        x, y = designs["x"], designs["y"]
"""


def run(body, search=""):
    Path("mine.py").write_text(HEAD + "".join(f"        {line}\n" for line in body.split("\n")))
    Path("s.toml").write_text(f'model = "mine.py:Mine"\n[search]\n{search or "restarts = 1"}')
    return synth.run("s")


@pytest.mark.parametrize("search", ["", 'method = "cmaes"\ntrials = 250'])
def test_designs_that_raise_are_infeasible_and_the_rest_go_on(here, search):
    body = 'if (x > 6).any():\n    raise ValueError("too long")\nreturn Outcome({"cost": (x - 5) ** 2 + (y - 3) ** 2})'
    best = run(body, search).best
    assert best.parameters == pytest.approx({"x": 5, "y": 3}, abs=0.02)
    design = synth.evaluate("s", set={"x": 7}).closest
    assert design.reasons == ("the model raised ValueError: too long (mine.py, line 9)",)


def test_nan_is_infeasible(here):
    assert run('return Outcome({"cost": np.sqrt(x - 4) + y})').best.parameters == pytest.approx(
        {"x": 4, "y": 0}, abs=0.01
    )


def test_a_model_that_always_raises_says_where(here):
    result = run("return 1 / 0", 'method = "tpe"\ntrials = 3')
    assert result.best is None
    assert "ZeroDivisionError: division by zero (mine.py, line 8)" in result.closest.reasons[0]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return (", "mine.py: line 8: SyntaxError"),
        ('return {"cost": x}', "must return Outcome"),
        ('return Outcome({"cots": x})', "'cost' is declared but not returned"),
        ('return Outcome({"cost": np.stack([x, y, x])})', "one number for each design"),
        ('return Outcome({"cost": x if x > y else y})', "one design at a time"),
    ],
)
def test_a_fault_in_the_file_is_a_message(here, body, words):
    with pytest.raises(synth.InputError, match=words):
        run(body)


def test_a_run_folder_opens_without_the_models_file(here):
    result = run('return Outcome({"cost": x + y})')
    Path("mine.py").unlink()
    assert synth.open_run("runs/s").best == result.best
