"""A guided body's targets and laws from files, and what it says of parts that do not work."""

import numpy as np
import pytest

import synth
from objectives import InputError
from objectives.tolerances import as_built
from synth.design import converge
from synth.study import load

STUDY = """model = "guided-body"
[task]
{task}
[task.points]
wheel = [0, 750, 0]
[task.guides]
wishbone = {{ kind = "circle", centre = [0, 420, 130], axis = "x", point = [-10, 670, 150] }}
trailing = {{ kind = "link", centre = [320, 380, -100], point = [40, 700, -120] }}
lateral = {{ kind = "link", centre = [-60, 280, -115], point = [-30, 700, -125] }}
tierod = {{ kind = "link", centre = [-190, 320, 0], point = [-140, 680, -10] }}
[task.drivers]
travel = {{ {driver} }}
"""
LIFT, SWING = 'point = "wheel", coordinate = "z", ', 'guide = "wishbone", '


@pytest.fixture
def study(tmp_path):
    def write(task="", driver=LIFT + "from = -70, to = 70"):
        (tmp_path / "study.toml").write_text(STUDY.format(task=task, driver=driver))
        return tmp_path / "study.toml"

    return write


@pytest.mark.parametrize("height", [-31.7, 3.3, 24.1])
def test_a_peak_where_the_nearest_piece_of_the_path_changes_is_not_rounded_off(study, height):
    path = np.array([[0, 740, -75], [30, 750, height], [0, 735, 75]])
    problem = load(study(f"path = {path.tolist()}")).problem
    ends = problem.model.motion(np.linspace(0, 1, 201)).position("wheel")
    fine = np.linspace(-1, 1, 400_001)
    track = np.polyval(np.polyfit(np.linspace(-1, 1, 201), ends, 9), fine[:, None])
    distances = []
    for start, piece in zip(path, np.diff(path, axis=0), strict=False):
        shares = np.clip((track - start) @ piece / (piece @ piece), 0, 1)
        distances.append(np.linalg.norm(track - start - shares[:, None] * piece, axis=1))
    metrics, _, level = converge(problem.model, problem.space.fixed, frozenset(["path_error"]))
    assert metrics["path_error"] == pytest.approx(np.min(distances, axis=0).max(), rel=3e-6)
    assert level == 16


@pytest.mark.parametrize(
    ("task", "words"),
    [
        ("path = [[0, 750, 0], [0, 750, 2000]]", r"point 2 of the path .* out of reach.*'wishbone'.*'wheel'"),
        ('line = { direction = "z", through = [0, 5000, 0] }', r"the line is out of reach.*'wishbone'"),
    ],
)
def test_a_target_out_of_reach_is_refused_unless_the_ranges_may_reach_it(study, task, words):
    with pytest.raises(InputError, match=words):
        load(study(task))
    assert load(study(f"{task}\nbox = {{ wheel = 3000 }}")).problem.space.free


@pytest.mark.parametrize(
    ("key", "driver", "unit", "size"), [("shifts", LIFT, "in", 25.4), ("turns_2", SWING, "rad", 180 / np.pi)]
)
def test_a_law_from_a_file_is_the_same_rows_inline(study, tmp_path, key, driver, unit, size):
    (tmp_path / "law.csv").write_text(f"t (ms),value ({unit})\n0,0\n400,0.1\n900,-0.15\n1200,0\n")
    rows = [[0, 0], [0.4, 0.1 * size], [0.9, -0.15 * size], [1.2, 0]]
    from_file = synth.evaluate(study(f'{key} = "law.csv"', f'{driver}law = "{key}"')).best
    inline = synth.evaluate(study("", f"{driver}law = {rows}")).best
    assert from_file.metrics == pytest.approx(inline.metrics, rel=1e-7)


@pytest.mark.parametrize(
    ("task", "driver", "words"),
    [
        ("", LIFT + 'law = "law.csv"', "name the file under"),
        ("", LIFT + 'law = "shifts"', "there is no shifts"),
        ("shifts = [[0, 0], [1, 5]]", LIFT + "to = 5", "no driver uses it"),
        ("shifts = [[0, 0], [1, 5]]", SWING + 'law = "shifts"', "moves in deg, but shifts is in mm"),
        ("shifts = [[0, 0], [1, 5]]", LIFT + 'law = "shifts", to = 5', "'to' cannot go with"),
    ],
)
def test_a_table_that_does_not_suit_its_driver_is_refused(study, task, driver, words):
    with pytest.raises(InputError, match=words):
        load(study(task, driver))


def test_a_part_that_fails_is_explained_with_the_nominal_links(study):
    problem = load(study()).problem
    built = as_built(problem.model, {"wishbone_centre_x": 600, "samples": 16}, {}, {})
    # With a wishbone made to suit, the body would work at either end of this tolerance.
    assert problem.model.evaluate(wishbone_centre_x=[-600, 600]).feasible.all()
    assert any("guide" in note and "do not work" in note for note in built.cautions(problem.space.fixed))
