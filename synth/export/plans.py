"""A design as flat drawings at true scale, in mm with y up. SVG and DXF both write these."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from objectives.drawing import Kind, Scene, Shape, Trace
from objectives.errors import InputError
from objectives.solvers.arrays import Array
from synth.export.curves import GAP, is_loop, refine, runs
from synth.export.names import one_line, slug
from synth.result import Result

# Okabe and Ito's colours, which colour-blind eyes tell apart.
_PATH_COLOURS = ("#0072b2", "#009e73", "#cc79a7", "#e69f00")
_COLOURS = {
    "target": "#d55e00",
    "tracer": "#0072b2",
    "guide": "#777777",
    "circle": "#777777",
    "body": "#999999",
}
MARKS = ("joint", "pivot", "tracer", "target")
TEXT_LAYER, SYMBOL_LAYER = "TEXT", "SYMBOLS"


@dataclass(frozen=True)
class Layer:
    """Each of `parts` is (points, 2): a polyline, which repeats its start if closed, marks, or a circle."""

    name: str
    kind: Kind
    colour: str
    parts: list[Array]
    labels: tuple[str, ...] = ()

    @property
    def symbol(self) -> float:
        """The radius of the circle around a mark, in text heights."""
        return {"pivot": 0.5, "joint": 0.4}.get(self.kind, 0.3)


@dataclass(frozen=True)
class Text:
    """One line, placed by the left end of its baseline."""

    x: float
    y: float
    words: str


@dataclass(frozen=True)
class Plan:
    """`name` is the file's stem. Text is `size` high and symbols scale with it; all lies between `low` and `high`."""

    name: str
    title: str
    layers: list[Layer]
    texts: list[Text]
    size: float
    low: Array
    high: Array


@dataclass
class _Draft:
    """Layers as they are gathered, with the `facts` to write under them."""

    facts: list[str]
    layers: list[Layer] = field(default_factory=list)
    gap: float = 0.0

    def add(self, name: str, kind: Kind, points: Array, labels: tuple[str, ...] = ()) -> None:
        finite = np.isfinite(points).all(axis=1)
        if kind in MARKS:
            parts = [points[finite]] if finite.any() else []
            labels = tuple(
                one_line(label) for label, shown in zip(labels, finite.tolist(), strict=False) if shown
            )
        elif kind in ("circle", "body"):
            whole = points if kind == "circle" or is_loop(points) else np.concatenate([points, points[:1]])
            parts = [whole] if len(points) > 1 and finite.all() else []
        else:
            parts = runs(points)
        if kind == "path":
            refined = [refine(part) for part in parts]
            parts, self.gap = [part for part, _ in refined], max([self.gap, *(gap for _, gap in refined)])
        paths = sum(layer.kind == "path" for layer in self.layers)
        colour = (
            _PATH_COLOURS[paths % len(_PATH_COLOURS)] if kind == "path" else _COLOURS.get(kind, "#000000")
        )
        taken = [name.lower() for name in (TEXT_LAYER, SYMBOL_LAYER, "0", *(one.name for one in self.layers))]
        if parts:
            self.layers.append(Layer(slug(name, taken, "_").upper(), kind, colour, parts, labels))


def plans_of(result: Result, name: str) -> list[Plan]:
    """The planar mechanism, if the model has one, and a drawing for each chart of tracks in mm that it lacks."""
    model, design = result.study.problem.model, result.designs[name]
    scene, traces = model.scene(design.parameters), model.traces(design.parameters)
    drafts: dict[str, _Draft] = {}
    flat = scene is not None and all(np.shape(shape.points)[-1] == 2 for shape in scene.shapes)
    if scene is not None and flat:
        drafts[name] = _mechanism(scene, {trace.name: trace.unit for trace in traces})
    for title, tracks in _charts(traces).items():
        if not (flat and all(_is_drawn(x, y, drafts[name]) for x, y in tracks if y.style == "track")):
            drafts[f"{name}-{slug(title, [key.removeprefix(f'{name}-') for key in drafts])}"] = _tracks(
                title, tracks
            )
    if not drafts:
        raise InputError(
            f"the model '{result.model}' has nothing flat to draw: neither a planar mechanism nor tracks in mm. "
            "Use --format csv for its traces."
        )
    if not any(draft.layers for draft in drafts.values()):
        raise InputError(
            f"the design '{name}' cannot be drawn: {'; '.join(design.reasons) or 'it has no position'}."
        )
    state = [] if design.feasible else [f"NOT FEASIBLE: {'; '.join(design.reasons)}."]
    # A model may have scores of deviations, nearly all of them zero.
    many = len(model.parameters) > 24
    values = [
        f"{p.name}\xa0=\xa0{design.parameters[p.name]:.10g}\xa0{p.unit}".strip()
        for p in model.parameters
        if not (many and design.parameters[p.name] == 0)
    ]
    title = f"{one_line(result.study.title)} ({name})"
    return [
        _lay_out(stem, title, state, ", ".join(values), draft)
        for stem, draft in drafts.items()
        if draft.layers
    ]


def _mechanism(scene: Scene, units: dict[str, str]) -> _Draft:
    """The scene in its first frame that assembles. Overlays that the report can switch off are left out."""
    shapes = [shape for shape in scene.shapes if not shape.layer and shape.kind != "surface"]
    missing = np.zeros(len(scene.positions))
    for shape in shapes:
        if np.ndim(shape.points) == 3 and shape.kind in ("bar", "body", "joint", "tracer"):
            missing += ~np.isfinite(shape.points).all(axis=(1, 2))
    frame = int(np.argmin(missing))
    position = f"{scene.drive} = {scene.positions[frame]:.10g} {units.get(scene.drive, '')}".strip()
    draft = _Draft([f"Drawn at {position}."])
    for shape in shapes:
        draft.add(shape.name, shape.kind, _in_frame(shape, frame), shape.labels)
    for layer in draft.layers:
        if layer.kind == "pivot":
            names = layer.labels or [layer.name.lower()] * len(layer.parts[0])
            for label, (x, y) in zip(names, layer.parts[0].round(10) + 0.0, strict=False):
                draft.facts.append(f"{label}: x = {x:.10g}, y = {y:.10g}")
    return draft


def _in_frame(shape: Shape, frame: int) -> Array:
    points = np.asarray(shape.points, dtype=float)
    return points[frame] if points.ndim == 3 else points


def _charts(traces: Sequence[Trace]) -> dict[str, list[tuple[Trace, Trace]]]:
    """The horizontal and the vertical trace of everything on each chart that has a track in mm."""
    by_name, charts = {trace.name: trace for trace in traces}, dict[str, list[tuple[Trace, Trace]]]()
    for trace in traces:
        if trace.over in by_name and trace.unit == by_name[trace.over].unit == "mm":
            charts.setdefault(trace.chart or trace.name, []).append((by_name[trace.over], trace))
    return {title: pairs for title, pairs in charts.items() if any(y.style == "track" for _, y in pairs)}


def _is_drawn(x: Trace, y: Trace, draft: _Draft) -> bool:
    """Whether the mechanism's drawing shows this track already."""
    track = np.asarray(x.values) + 1j * np.asarray(y.values)
    track = track[np.isfinite(track)]
    paths = [part @ [1, 1j] for layer in draft.layers if layer.kind == "path" for part in layer.parts]
    if not len(track) or not paths:
        return not len(track)
    reach = max(np.abs(np.diff(path)).max() for path in paths)
    drawn = np.concatenate(paths)
    return all(np.abs(drawn - point).min() <= reach for point in track[:: len(track) // 50 + 1])


def _tracks(title: str, tracks: list[tuple[Trace, Trace]]) -> _Draft:
    across, up = (
        ", ".join(dict.fromkeys(trace.name for trace in axis)) for axis in zip(*tracks, strict=True)
    )
    draft = _Draft([f"{title}. To the right: {across}. Upwards: {up}."])
    for x, y in tracks:
        shared = [word for word in y.name.split("_") if word in x.name.split("_")]
        points = np.stack([x.values, y.values], axis=1).astype(float)
        draft.add("_".join(shared) or y.name, "target" if y.style == "points" else "path", points)
    if draft.layers:
        low, high = _extent(draft.layers)
        draft.facts.append(f"Extent: {low[0]:.4f} to {high[0]:.4f} across, {low[1]:.4f} to {high[1]:.4f} up.")
        # The tracks mean nothing without the datum that they are measured from.
        arm = 0.06 * (high - low).max()
        draft.add("origin axes", "guide", np.array([[-arm, 0], [arm, 0], [np.nan] * 2, [0, -arm], [0, arm]]))
        draft.add("origin", "pivot", np.zeros((1, 2)), ("origin",))
    return draft


def _extent(layers: list[Layer]) -> tuple[Array, Array]:
    corners = []
    for layer in layers:
        for part in layer.parts:
            radius = np.hypot(*(part[1] - part[0])) if layer.kind == "circle" else 0
            corners.append(part[0] + [[-radius], [radius]] if layer.kind == "circle" else part)
    points = np.concatenate(corners)
    return points.min(axis=0), points.max(axis=0)


def _lay_out(stem: str, title: str, state: list[str], values: str, draft: _Draft) -> Plan:
    """Labels beside their points, and the facts in a block under the drawing."""
    low, high = _extent(draft.layers)
    size = float((high - low).max() or 50) / 55
    # An upper bound on a letter's width keeps text on the page in any font.
    letter = 0.62 * size
    texts = [
        Text(x + 0.8 * size, y + 0.7 * size, label)
        for layer in draft.layers
        if layer.kind in MARKS and len(layer.labels) <= 30
        for label, (x, y) in zip(layer.labels, layer.parts[0], strict=False)
    ]
    gap = max(draft.gap, GAP)
    step = 10.0 ** math.floor(math.log10(gap))
    curves = f" Curves are true to about {math.ceil(gap / step - 1e-9) * step:g} mm." * (draft.gap > 0)
    paragraphs = [title, *state, f"Scale 1:1, in mm.{curves}", *map(one_line, draft.facts), values]
    width = max(72, int((high[0] - low[0]) / letter))
    lines = [one_line(line) for paragraph in paragraphs for line in textwrap.wrap(paragraph, width)]
    texts += [Text(low[0], low[1] - (3.5 + 1.5 * row) * size, line) for row, line in enumerate(lines)]
    right = max(high[0], *(text.x + letter * len(text.words) for text in texts))
    corners = np.array([low[0], texts[-1].y]) - 2 * size, np.array([right, high[1] + size]) + 2 * size
    return Plan(stem, title, draft.layers, texts, size, *corners)
