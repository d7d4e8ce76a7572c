"""A plan as SVG, one user unit to the millimetre, with a group for each layer."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from objectives.solvers.arrays import Array
from synth.export.curves import is_loop
from synth.export.sheet import MARKS, TEXT_LAYER, Layer, Plan

_NAMESPACES = {
    "xmlns": "http://www.w3.org/2000/svg",
    "xmlns:inkscape": "http://www.inkscape.org/namespaces/inkscape",
}


def to_svg(plan: Plan) -> str:
    width, height = (_number(side) for side in plan.high - plan.low)
    box = f"{_number(plan.low[0])} {_number(-plan.high[1])} {width} {height}"
    root = Element("svg", _NAMESPACES, width=f"{width}mm", height=f"{height}mm", viewBox=box)
    SubElement(root, "title").text = plan.title
    for layer in plan.layers:
        _draw(_group(root, layer.name, _style(layer, plan.size)), layer, plan.size)
    # Browsers lay out letters badly below a size of about one unit, so text is scaled instead.
    texts = _group(root, TEXT_LAYER, {"font-family": "Arial, Helvetica, sans-serif", "font-size": "16"})
    for text in plan.texts:
        place = f"translate({_number(text.x)} {_number(-text.y)}) scale({plan.size / 16:.6g})"
        SubElement(texts, "text", transform=place).text = text.words
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _group(root: Element, name: str, style: dict[str, str]) -> Element:
    return SubElement(root, "g", {"id": name, "inkscape:groupmode": "layer", "inkscape:label": name} | style)


def _style(layer: Layer, size: float) -> dict[str, str]:
    style = {
        "stroke": layer.colour,
        "stroke-width": _number(size * (0.22 if layer.kind == "bar" else 0.09)),
        "stroke-linejoin": "round",
        "stroke-linecap": "round",
        "fill": {"body": layer.colour, "joint": "white", "pivot": "white", "tracer": layer.colour}.get(
            layer.kind, "none"
        ),
    }
    if layer.kind == "body":
        style["fill-opacity"] = "0.2"
    if layer.kind in ("guide", "circle"):
        style["stroke-dasharray"] = f"{_number(0.6 * size)} {_number(0.4 * size)}"
    return style


def _draw(group: Element, layer: Layer, size: float) -> None:
    def circle(centre: Array, radius: float) -> None:
        SubElement(group, "circle", cx=_number(centre[0]), cy=_number(-centre[1]), r=_number(radius))

    def line(points: Array) -> None:
        closed = is_loop(points)
        listed = " ".join(f"{_number(x)},{_number(-y)}" for x, y in points[: len(points) - closed])
        SubElement(group, "polygon" if closed else "polyline", points=listed)

    for part in layer.parts:
        if layer.kind == "circle":
            circle(part[0], np.hypot(*(part[1] - part[0])))
        elif layer.kind not in MARKS:
            line(part)
        else:
            for point in part:
                circle(point, size * layer.symbol)
                for arm in 0.8 * size * np.eye(2) if layer.kind == "pivot" else ():
                    line(np.array([point - arm, point + arm]))


def _number(value: float) -> str:
    """To a nanometre, without an exponent, which some cutters' programs cannot read."""
    return f"{round(float(value), 6) + 0.0:.6f}".rstrip("0").rstrip(".")
