import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# As on the command line: tests run side by side, and small matrices gain nothing from threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(here, capsys, monkeypatch):
    """Runs `synth` in this process; gives its exit status, standard output and standard error."""
    from synth.cli import main

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["synth", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return (ending.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def launch(here):
    """Starts `synth` as a process of its own. Any still running at the test's end is killed."""
    started = []

    def start(*arguments, **options):
        command = [sys.executable, "-m", "synth", *map(str, arguments)]
        started.append(
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.01)

    return wait


@pytest.fixture
def gated_study(here):
    """A study whose restarts log their numbers in `begun`, and from number 2 on wait while `gate` exists."""
    Path("bowl.py").write_text("""
import os, time
import numpy as np
from objectives import Metric, Model, Outcome, Parameter, Squares

class Bowl(Model):
    parameters = (Parameter("x", "mm", "", 0, (-5, 5)), Parameter("y", "mm", "", 0, (-5, 5)))
    metrics = (Metric("height", "mm", ""),)

    def starts(self, problem, rng):
        number = rng.bit_generator.seed_seq.entropy[1]
        with open("begun", "a") as log:
            log.write(f"{number} {os.getpid()}\\n")
        while number >= 2 and os.path.exists("gate"):
            time.sleep(0.01)

    def compute(self, designs, sampling):
        x, y = designs["x"], designs["y"]
        return Outcome({"height": Squares(np.stack([x - 1, y - 2, 2 + np.sin(3 * x * y)], axis=1))})
""")
    Path("study.toml").write_text('model = "bowl.py:Bowl"\n[search]\nrestarts = 8\n')
    Path("begun").touch()

    class Gated:
        gate = here / "gate"

        def begun(self):
            """The number and the process of each restart that was started."""
            return [tuple(map(int, line.split())) for line in (here / "begun").read_text().splitlines()]

        def result(self, folder="runs/study"):
            return json.loads((here / folder / "result.json").read_text())

    return Gated()


@pytest.fixture
def one_restart(monkeypatch):
    """Cuts the default search to its first restart, to keep the many examples quick."""
    from synth.search import auto

    monkeypatch.setattr(auto, "MOST_RESTARTS", 1)
    monkeypatch.setattr(auto, "FRONT_RESTARTS", 1)
