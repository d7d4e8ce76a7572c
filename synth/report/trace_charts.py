"""A model's traces as charts, beside the baseline's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from objectives.drawing import Trace
from objectives.solvers.arrays import Array
from synth.report.arrays import thin
from synth.report.chart import COLOURS, DASHES, GREY, Chart, Spec, axis, curve, marks
from synth.report.words import label, with_unit

_SYMBOLS = ("circle-open", "x-thin-open", "square-open", "diamond-open", "triangle-up-open")
_MOST_ENLARGED = 2


@dataclass(frozen=True)
class Series:
    """A trace against its axis, thinned. `drive` is the scene's position at each point, where that is known."""

    name: str
    unit: str
    style: str
    over: str
    over_unit: str
    x: Array
    y: Array
    drive: Array | None


def group(traces: Sequence[Trace], drive: str, most: int) -> dict[str, list[Series]]:
    """The series of each chart, by its title, with about `most` points in each."""
    named = {trace.name: trace for trace in traces}
    charts: dict[str, list[Series]] = {}
    for trace in traces:
        if not trace.over:
            continue
        if trace.over not in named:
            raise ValueError(f"trace '{trace.name}' is over '{trace.over}', which is not a trace")
        over = named[trace.over]
        x, y = np.asarray(over.values, dtype=float), np.asarray(trace.values, dtype=float)
        if x.shape != y.shape or x.ndim != 1:
            raise ValueError(f"traces '{trace.name}' and '{over.name}' must be flat and of one length")
        kept = thin(most, y) if over.name == drive else thin(most, x, y)
        driven = drive in named and len(named[drive].values) == len(y) and trace.style != "points"
        driven = driven and (over.name == drive or trace.style == "track")
        at = np.asarray(named[drive].values, dtype=float)[kept] if driven else None
        series = Series(trace.name, trace.unit, trace.style, over.name, over.unit, x[kept], y[kept], at)
        charts.setdefault(trace.chart or label(trace.name), []).append(series)
    return charts


def trace_charts(name: str, own: dict[str, list[Series]], baseline: dict[str, list[Series]]) -> list[Chart]:
    """A chart for each group of a design's series. One that the baseline dwarfs is shown again, enlarged."""
    charts, enlarged = [], 0
    for title, series in own.items():
        # What is the same in both designs is part of the task, such as its target.
        others = [b for b in baseline.get(title, []) if not any(_same(b, s) for s in series)]
        charts.append(_chart(title, name, series, others))
        dwarfed = 0 < 12 * _span(series) < _span(others) and series[0].style != "track"
        if dwarfed and enlarged < _MOST_ENLARGED:
            charts.append(_chart(f"{title}, enlarged", name, series, []))
            enlarged += 1
    return charts


def _chart(title: str, name: str, series: list[Series], baseline: list[Series]) -> Chart:
    first, alone = series[0], len(series) == 1
    track = any(s.style == "track" for s in series)
    places = {s.name: index for index, s in enumerate(series)}
    data = []
    for index, s in enumerate(baseline):
        colour = GREY if alone or track else COLOURS[places.get(s.name, 0) % len(COLOURS)]
        spec = curve("Baseline", s.x, s.y, colour, 1.5, "2px,3px")
        if s.style == "points":
            spec = marks("Baseline", s.x, s.y, GREY, "cross-thin-open", 6)
        data.append(spec | {"legendgroup": "baseline", "showlegend": index == 0, "legendrank": 2000})
    for index, s in enumerate(series):
        # The two traces of a track are its coordinates, and what their names share is its own name.
        own = (_shared([s.name, s.over]) if track else "") or s.name
        data.append(_drawn(s, name if alone else label(own), index))
    x_name, y_name = first.over, first.name
    if not alone:
        x_name = _shared([s.over for s in series]) or first.over
        y_name = _shared([s.name for s in series]) or (first.name if track else title)
    layout = {
        "xaxis": axis(with_unit(x_name, first.over_unit)),
        "yaxis": axis(with_unit(y_name if len(y_name) < 28 else "value", first.unit)),
        "showlegend": len(data) > 1,
    }
    if track:
        layout["yaxis"] |= {"scaleanchor": "x"}  # type: ignore[operator]
    elif first.over_unit == "deg" and 270 <= _extent(first.x) <= 720:
        layout["xaxis"] |= {"dtick": 90}  # type: ignore[operator]
    return Chart(title, data, layout)


def _drawn(s: Series, name: str, index: int) -> Spec:
    colour = COLOURS[index % len(COLOURS)]
    if s.style == "points":
        symbol = _SYMBOLS[(index - 1) % len(_SYMBOLS)] if index else "circle"
        return marks(name, s.x, s.y, colour, symbol, 7 if len(s.x) < 80 else 3)
    spec = curve(name, s.x, s.y, colour, 2, DASHES[index % len(DASHES)])
    return spec if s.drive is None else spec | {"meta": {"drive": s.drive}}


def _shared(names: list[str]) -> str:
    """The words that all these names have."""
    return "_".join(word for word in names[0].split("_") if all(word in name.split("_") for name in names))


def _same(a: Series, b: Series) -> bool:
    return a.name == b.name and all(np.array_equal(p, q, equal_nan=True) for p, q in ((a.x, b.x), (a.y, b.y)))


def _span(series: list[Series]) -> float:
    return _extent(np.concatenate([s.y for s in series])) if series else 0.0


def _extent(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(np.ptp(finite)) if finite.size else 0.0
