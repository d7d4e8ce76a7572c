"""A plan as DXF (R2010), in mm, on named layers."""

import io
from typing import Any

import numpy as np

from objectives.errors import InputError
from synth.export.curves import is_loop
from synth.export.sheet import MARKS, SYMBOL_LAYER, TEXT_LAYER, Layer, Plan

# AutoCAD's colour numbers. 7 is black on paper and white on a dark screen.
_COLOURS = {"#0072b2": 150, "#009e73": 112, "#cc79a7": 221, "#e69f00": 40, "#d55e00": 30, "#000000": 7}
_GREY = 8


def to_dxf(plan: Plan) -> bytes:
    try:
        from ezdxf import units, zoom
        from ezdxf.filemanagement import new
    except ImportError:
        raise InputError("writing DXF needs ezdxf. Run pip install ezdxf, or use --format svg.") from None
    document = new("R2010", units=units.MM)
    document.linetypes.add("DASHED", [plan.size, 0.6 * plan.size, -0.4 * plan.size])
    document.layers.add(TEXT_LAYER)
    document.layers.add(SYMBOL_LAYER, color=_GREY)
    document.styles.get("Standard").dxf.font = "arial.ttf"
    space = document.modelspace()
    for layer in plan.layers:
        linetype = "DASHED" if layer.kind in ("guide", "circle") else "Continuous"
        document.layers.add(layer.name, color=_COLOURS.get(layer.colour, _GREY), linetype=linetype)
        _draw(space, layer, plan.size)
    for text in plan.texts:
        # "%%" starts a control code in DXF text, and "%%%" is a per cent sign. Height is that of a capital.
        words = text.words.replace("%", "%%%") if "%%" in text.words else text.words
        space.add_text(
            words, height=0.7 * plan.size, dxfattribs={"layer": TEXT_LAYER, "insert": (text.x, text.y)}
        )
    space.reset_extents((*plan.low, 0), (*plan.high, 0))
    zoom.window(space, tuple(plan.low), tuple(plan.high))
    stream = io.StringIO()
    document.write(stream)
    return document.encode(stream.getvalue())


def _draw(space: Any, layer: Layer, size: float) -> None:
    on_layer = {"layer": layer.name}
    for part in layer.parts:
        points = part.tolist()
        if layer.kind in MARKS:
            for point in points:
                space.add_point(point, dxfattribs=on_layer)
                # Kept apart, so that no symbol is cut as a hole.
                space.add_circle(point, layer.symbol * size, dxfattribs={"layer": SYMBOL_LAYER})
        elif layer.kind == "circle":
            space.add_circle(points[0], float(np.hypot(*(part[1] - part[0]))), dxfattribs=on_layer)
        elif len(points) == 2:
            space.add_line(*points, dxfattribs=on_layer)
        else:
            closed = is_loop(part)
            space.add_lwpolyline(points[: len(points) - closed], "xy", close=closed, dxfattribs=on_layer)
