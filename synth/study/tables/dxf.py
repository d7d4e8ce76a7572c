"""The points of one curve of a DXF drawing."""

import io
import logging
import re
from collections import Counter
from typing import Any

import numpy as np

from objectives.errors import InputError, known_name
from objectives.solvers.arrays import Array
from synth.study.tables.curves import DEFAULT_COUNT, Curve, Piece, join
from synth.study.tables.dxf_entities import curves_in
from synth.study.tables.grid import MOST_ROWS, Table, too_many
from synth.study.tables.options import Options
from synth.study.tables.text import decode_text
from synth.study.tables.units import Unit, find_unit, unit_of

_BINARY = b"AutoCAD Binary DXF"
_INSUNITS = {
    1: "in",
    2: "ft",
    4: "mm",
    5: "cm",
    6: "m",
    7: "km",
    9: "thou",
    10: "yd",
    12: "nm",
    13: "µm",
    14: "dm",
}


def is_dxf(data: bytes) -> bool:
    return data.startswith(_BINARY) or bool(re.match(rb"\s*(999\s+[^\n]*\n\s*)*0\s+SECTION\s", data[:2000]))


def read_drawing(data: bytes, options: Options) -> Table:
    axes = _axes(options)
    curves, hidden, code = _load(data, options)
    if options.layer is not None:
        layers = dict.fromkeys(curve.layer for curve in curves)
        layer = known_name("layer", options.layer, layers, f"{options.place}.layer")
        curves = [curve for curve in curves if curve.layer == layer]
    else:
        curves = [curve for curve in curves if curve.layer.casefold() not in hidden] or curves
    if not curves:
        raise InputError("its model space has no polyline, spline, line, arc or point. Draw the path there.")
    everything = np.concatenate([curve.marks for curve in curves])
    if not (np.abs(everything) < 1e100).all():
        raise InputError("a coordinate is not a finite number. Save the drawing again.")
    gap = 1e-6 * float(np.ptp(everything, axis=0).max())
    curve, notes = _choose(_gather(curves, gap), options)
    points, how = _points(curve.reversed() if options.reverse else curve, options)
    if len(points) > MOST_ROWS:
        raise too_many("points", MOST_ROWS)
    spans = np.ptp(points, axis=0)
    if not options.columns and len(axes) == 2 and spans[2] > 1e-6 * spans.max():
        mend = options.mend('columns = ["x", "z"]' if spans[1] < spans[2] else 'columns = ["x", "y"]')
        raise InputError(f"the curve does not lie flat in x and y. Say which axes to take, as in {mend}.")
    scale, unit_note = _scale(code, options)
    start = ", ".join(f"{value:.6g}" for value in points[0, axes].round(9) + 0.0)
    found = f"{len(points)} points from {_describe(curve)}, {how}, starting at ({start})."
    return Table(points[:, axes] * scale, (found, *notes, *unit_note))


def _axes(options: Options) -> list[int]:
    if len(options.wanted) > 3 or any(unit_of(column).kind != "length" for column in options.wanted):
        raise InputError(f"a drawing holds only x, y and z, not {options.names}. Use a .csv or .xlsx file.")
    names = ["xyz"[name - 1] if name in (1, 2, 3) else name for name in options.columns]
    axes = ["xyz".index(known_name("axis", name, "xyz", f"{options.place}.columns")) for name in names]
    if len(set(axes)) < len(axes):
        raise InputError("one axis is chosen twice. Choose different ones.", f"{options.place}.columns")
    return axes or list(range(len(options.wanted)))


def _load(data: bytes, options: Options) -> tuple[list[Curve], set[str], int]:
    """The drawing's curves, the layers that it does not show, and the code of its unit."""
    try:
        from ezdxf.document import Drawing
        from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader, tag_compiler
    except ImportError:
        raise InputError(
            "reading a drawing needs ezdxf. Run pip install ezdxf, or use a .csv file."
        ) from None
    # Without a handler, ezdxf's remarks on parts that are not read here would reach the terminal.
    logger = logging.getLogger("ezdxf")
    if not logger.handlers:
        logger.addHandler(logging.NullHandler())
    try:
        if data.startswith(_BINARY):
            tags = list(binary_tags_loader(data))
        else:
            text = decode_text(data, options.file, options.encoding).lstrip("\n")
            tags = list(ascii_tags_loader(io.StringIO(text)))
        # Not from the document: ezdxf gives a drawing without a header its own default, metres.
        code = next((int(tags[i + 1].value) for i, tag in enumerate(tags) if tag == (9, "$INSUNITS")), 0)
        document: Any = Drawing.from_tags(tag_compiler(iter(tags)))
        hidden = {
            layer.dxf.name.casefold() for layer in document.layers if layer.is_off() or layer.is_frozen()
        }
        return curves_in(document.modelspace()), hidden | {"defpoints"}, code
    except InputError:
        raise
    except Exception as error:  # ezdxf raises many kinds on a damaged file, built-in ones too.
        cause = " ".join(str(error).split())[:120].rstrip(".") or type(error).__name__
        raise InputError(
            f"this is not a DXF file that can be read ({cause}). Save it again as DXF."
        ) from None


def _gather(curves: list[Curve], gap: float) -> list[Curve]:
    """The curves joined end to end, then each layer's loose points as one more."""
    drawn = [curve for curve in curves if curve.kinds != ("point",)]
    dots: dict[str, list[Array]] = {}
    for curve in curves:
        if curve.kinds == ("point",):
            dots.setdefault(curve.layer, []).append(curve.marks[0])
    sets = [Curve(("point",) * len(marks), layer, (Piece(np.array(marks)),)) for layer, marks in dots.items()]
    chains = join(drawn, gap) if drawn else []
    # A line that meets the end of a polyline may be more of the path, or an axis: both readings are offered.
    cores = [
        curve
        for chain in chains[:100]
        if len(chain.kinds) - 1 == chain.kinds.count("line") > 0 and not chain.is_closed(gap)
        for curve in drawn
        if curve.kinds in (("polyline",), ("spline",))
        and any(np.shares_memory(curve.pieces[0].marks, piece.marks) for piece in chain.pieces)
    ]
    return chains + cores + sets


def _choose(curves: list[Curve], options: Options) -> tuple[Curve, list[str]]:
    if options.curve and options.curve <= len(curves):
        return curves[options.curve - 1], []
    # Beside one real path, a lone line, circle or point is an axis or a mark.
    paths = [curve for curve in curves if curve.kinds not in (("line",), ("circle",), ("point",))]
    if not options.curve and len(curves) == 1:
        return curves[0], []
    if not options.curve and len(paths) == 1 and {"polyline", "spline", "point"} & set(paths[0].kinds):
        return paths[0], [f"{len(curves) - 1} separate lines, circles or points were left out."]
    listed = "; ".join(f"{index}: {_describe(curve)}" for index, curve in enumerate(curves[:8], start=1))
    layers = Counter(curve.layer for curve in curves)
    alone = next((curve.layer for curve in paths if layers[curve.layer] == 1), None)
    mend = options.mend(f'layer = "{alone}"' if alone and len(layers) > 1 else "curve = 1")
    raise InputError(
        f"it has {len(curves)} curve{'s' * (len(curves) > 1)} ({listed}{'; ...' * (len(curves) > 8)}). "
        f"Choose by layer or curve, as in {mend}."
    )


def _describe(curve: Curve) -> str:
    parts = [f"{n} {kind}s" if n > 1 else f"the {kind}" for kind, n in Counter(curve.kinds).items()]
    return f"{' and '.join(parts)} on layer '{curve.layer}'"


def _points(curve: Curve, options: Options) -> tuple[Array, str]:
    """The points that stand for a curve, and in words which they are. A loop's start is not repeated."""
    outline = curve.spaced(16) if any(piece.free for piece in curve.pieces) else curve.marks
    gap = 1e-6 * float(np.ptp(outline, axis=0).max())
    if "point" in curve.kinds:
        options.allow("a drawing of separate points", "layer", "curve", "reverse", "encoding")
        return curve.marks, "in the order in which they were drawn"
    closed = curve.is_closed(gap)
    if options.count or any(piece.free for piece in curve.pieces):
        count = options.count or DEFAULT_COUNT
        return curve.spaced(count + closed)[:count], "evenly spaced along it (count sets how many)"
    marks = curve.marks
    marks = marks[np.append(True, np.linalg.norm(np.diff(marks, axis=0), axis=1) > gap)]
    if closed and len(marks) > 1:
        marks = marks[:-1]
    if "spline" in curve.kinds:
        return marks, "the points that it was drawn through"
    return marks, "its vertices" + " and points on its arcs" * any(piece.at for piece in curve.pieces)


def _scale(code: int, options: Options) -> tuple[Array, list[str]]:
    """The factor for each column. The study's unit wins, as many programs state a wrong one."""
    own = find_unit(_INSUNITS.get(code, ""))
    targets = [unit_of(column) for column in options.wanted]
    if code and not own and not options.units[0]:
        mend = options.mend('unit = "mm"')
        raise InputError(f"its unit, $INSUNITS {code}, is not known. Say which is meant, as in {mend}.")
    units: list[Unit] = [given or own or target for given, target in zip(options.units, targets, strict=True)]
    scale = np.array([unit.size / target.size for unit, target in zip(units, targets, strict=True)])
    if options.units[0]:
        return scale, [f"read in {units[0].name}, as the study says."]
    if own is None:
        return scale, [f"taken to be in {targets[0].name}, as the drawing gives no unit."]
    mend = options.mend(f'unit = "{targets[0].name}"')
    note = (
        f"converted from {own.name}, the drawing's unit, to {targets[0].name}. If it is wrong, write {mend}."
    )
    return scale, [note] * (own != targets[0])
