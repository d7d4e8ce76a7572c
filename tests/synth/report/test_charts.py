import base64
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from synth.report.arrays import Packer, thin
from synth.result import Step


def series(figure):
    return {trace.name: trace for trace in figure.data}


@given(st.integers(1, 100_000), st.integers(60, 2000), st.integers(0, 99))
def test_thinning_keeps_the_ends_the_peaks_and_a_gap(count, most, seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=count)
    values[rng.integers(count)] = np.nan if count > 1 else 0
    kept = thin(most, values)
    assert len(kept) <= most + 3 and (np.diff(kept) > 0).all()
    assert {
        0,
        count - 1,
        np.nanargmin(values),
        np.nanargmax(values),
        *np.flatnonzero(np.isnan(values)),
    } <= set(kept)


@pytest.mark.parametrize(("middle", "size"), [(0, 1), (1e6, 1e-3), (0, 1e-45), (0, 1e50)])
def test_a_packed_curve_keeps_its_shape_and_is_stored_once(middle, size):
    values, packer = middle + size * np.sin(np.arange(50)), Packer()
    assert json.loads(packer.dumps([values, values.copy()])) == [{"$": 0}, {"$": 0}]
    (text,) = packer.pool
    assert np.abs(np.frombuffer(base64.b64decode(text[1:]), f"<f{text[0]}") - values).max() < 1e-6 * size


def test_traces_show_baseline_and_result_with_units(make):
    figure = make(best=(30, 90)).figures()["Slider"]
    assert (figure.layout.xaxis.title.text, figure.layout.yaxis.title.text) == (
        "Crank angle (deg)",
        "Slider (mm)",
    )
    assert {name: trace.y.max() for name, trace in series(figure).items()} == {
        "Baseline": 90,
        "Best design": 120,
    }


def test_sensitivity_is_the_goal_along_one_parameter_and_marks_what_is_not_allowed(make):
    figures = make(best=(30, 90), constraints={"length": {"max": 120}}).figures()
    assert [title for title in figures if " by " in title] == ["Stroke error by crank", "Stroke error by rod"]
    line = series(figures["Stroke error by crank"])["Feasible"]
    assert (line.x.min(), line.x.max()) == pytest.approx((29, 31))
    np.testing.assert_allclose(line.y, np.where(line.x <= 30, 20 * np.pi - 2 * line.x, np.nan))


def test_the_best_so_far_ignores_infeasible_steps(make):
    ends = [(90.0, True), (300.0, False), (None, False), (80.0, True), (110.0, True)]
    history = tuple(
        Step(i, 10 * (i + 1), i, (v,), ok, {"crank": 20, "rod": 70}) for i, (v, ok) in enumerate(ends)
    )
    line = series(make(goal={"maximize": "length"}, history=history).figures()["Progress of length"])[
        "Best so far"
    ]
    assert (list(line.x), list(line.y)) == ([10, 50, 50], [90, 110, 110])


def test_three_goals_give_a_chart_for_each_pair(make):
    result = make(goal={"minimize": ["stroke_error", "swing", "length"]}, front=[(31, 50), (20, 180)])
    fronts = [figure for title, figure in result.figures().items() if " against " in title]
    assert len(fronts) == 3
    front = series(fronts[0])["Front"]
    assert list(front.customdata) == ["front-1", "front-2"] and list(front.marker.color) == [81, 200]


def test_tolerances_show_both_spreads_the_limit_and_the_ranking(make, written):
    def built(design, edges):
        spread = {"nominal": 1.0, "mean": 1.1, "std": 0.2, "worst": edges[-1], "worst_label": "worst found"}
        spread |= {"histogram": {"edges": edges, "counts": [1, 3]}, "limits": [2.5], "featured": True}
        spread["ranking"] = [{"parameter": "rod", "share": 0.25}, {"parameter": "crank", "share": 0.75}]
        facts = {"samples": 4, "distribution": "uniform", "method": [], "yield": 0.99996, "assembled": 1.0}
        facts |= {"plus_minus": {"crank": 0.1, "rod": 0.2}, "metrics": {"swing": spread}}
        return replace(design, details={"tolerances": facts})

    result = make()
    result = replace(result, best=built(result.best, [0, 1, 2]), baseline=built(result.baseline, [0, 2, 4]))
    figures = result.figures()
    spread = series(figures["Spread of swing"])
    assert (spread["Best design"].x.max(), spread["Baseline"].x.max(), spread["Limit 2.5"].x[0]) == (
        2,
        4,
        2.5,
    )
    assert spread["Best design"].y.max() == 75
    (bars,) = figures["What spreads swing"].data
    assert dict(zip(bars.y, bars.x, strict=True)) == {"crank": 75, "rod": 25}
    body, _ = written(result)
    assert "99.996 %" in body and "Worst found" in body and "worst case" not in body.lower()


def test_a_notebook_summary_names_the_design_and_escapes_its_title(make):
    summary = make(title="<b>Press</b>")._repr_html_()
    assert "&lt;b&gt;Press" in summary and "Stroke error: 0.3627 mm" in summary and "31.23457" in summary
