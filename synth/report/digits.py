"""How many digits of each parameter to print."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from objectives.evaluation import Sampling, Values
from objectives.model import measure
from objectives.problem import Problem
from objectives.space import Range
from synth.design import Design, converge
from synth.report.words import stated_metrics

# Metrics are stated to four digits; this is at most half a unit of the last.
_AGREE = 5e-5
_FEWEST, _MOST = 3, 15


def printed(problem: Problem, design: Design, trim: bool = True) -> dict[str, str]:
    """Every parameter, in the fewest digits that give the design's metrics back and keep it feasible.

    Parameters of one unit are first rounded alike. With `trim`, each then sheds the digits that it can spare.
    """
    values: Values = design.parameters
    # A user's model may raise on a neighbour of the design. All the digits are always right.
    with suppress(Exception):
        values = _shortest(problem, design, trim)
    return {name: exact(value) for name, value in values.items()}


def exact(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def decimals(problem: Problem, design: Design, digits: int) -> dict[str, int]:
    """For each parameter that may be rounded, the decimals that leave `digits` to a typical one of its unit."""
    units = {parameter.name: parameter.unit for parameter in problem.model.parameters}
    sizes: dict[str, list[float]] = {}
    loose = []
    for name, value in design.parameters.items():
        setting = problem.space.settings[name]
        continuous = isinstance(setting, Range) and not setting.step
        # What the user typed stays as typed.
        if (continuous and value != setting.start) or float(f"{value:.10g}") != value:  # type: ignore[union-attr]
            loose.append(name)
            sizes.setdefault(units[name] or name, []).append(abs(value))
    typical = {unit: sorted(group)[len(group) // 2] or 1.0 for unit, group in sizes.items()}
    return {n: max(0, digits - 1 - math.floor(math.log10(typical[units[n] or n]))) for n in loose}


def rounded(design: Design, places: Mapping[str, int]) -> dict[str, float]:
    return {n: round(v, places[n]) if n in places else v for n, v in design.parameters.items()}


def _shortest(problem: Problem, design: Design, trim: bool) -> Values:
    ladder = [decimals(problem, design, digits) for digits in range(_FEWEST, _MOST + 1)]
    if not ladder[0]:
        return design.parameters
    if all(value is None for value in design.metrics.values()):
        return rounded(design, decimals(problem, design, 8))
    # Most designs need few digits, so the longer half of the ladder is seldom evaluated.
    for rungs in (ladder[:5], ladder[5:]):
        for places in _passing(problem, design, rungs):
            for choice in [*(_trimmed(problem, design, places) if trim else []), places]:
                if _confirmed(problem, design, rounded(design, choice)):
                    return rounded(design, choice)
    return design.parameters


def _trimmed(problem: Problem, design: Design, places: dict[str, int]) -> list[dict[str, int]]:
    """`places` with fewer decimals for as many parameters as can spare them together, if any can."""
    singles = [
        places | {name: count - less} for name, count in places.items() for less in (1, 2, 4) if count >= less
    ]
    # A model's batch is what it computes quickly, so a slow model is spared this.
    if len(places) < 2 or not 0 < len(singles) <= problem.model.batch:
        return []
    spare = {n: c for s in _passing(problem, design, singles) for n, c in s.items() if c < places[n]}
    order = sorted(spare, key=lambda name: spare[name] - places[name])
    together = [places | {name: spare[name] for name in order[:count]} for count in range(len(order), 0, -1)]
    return _passing(problem, design, together)[:1] if together else []


def _passing(problem: Problem, design: Design, choices: Sequence[dict[str, int]]) -> list[dict[str, int]]:
    """The choices of decimals that pass on the coarse grid, whose own error is taken out."""
    rows = [design.parameters, *(rounded(design, places) for places in choices)]
    batch = {name: np.array([row[name] for row in rows]) for name in design.parameters}
    metrics, violation = measure(problem.model, batch, Sampling(wanted=_stated(problem, design)))
    with np.errstate(invalid="ignore"):
        shifted = {name: design.metrics[name] + (array - array[0]) for name, array in metrics.items()}
    return [
        places
        for row, places in enumerate(choices, start=1)
        if violation[row] == 0
        and _agrees(problem, design, rows[row], {n: a[row] for n, a in shifted.items()})
    ]


def _confirmed(problem: Problem, design: Design, values: Values) -> bool:
    """Whether `values` pass on the grids that `synth eval` would use."""
    if values == design.parameters:
        return True
    metrics, violation, _ = converge(problem.model, values, _stated(problem, design))
    return violation == 0 and _agrees(problem, design, values, metrics)


def _stated(problem: Problem, design: Design) -> frozenset[str]:
    return frozenset(m.name for m in stated_metrics(problem) if design.metrics.get(m.name) is not None)


def _agrees(problem: Problem, design: Design, values: Values, metrics: Values) -> bool:
    goals = {goal.name for goal in problem.goals}
    for name, value in metrics.items():
        noise = 0.0 if name in goals else 1e-12
        if not math.isclose(value, design.metrics[name] or 0.0, rel_tol=_AGREE, abs_tol=noise):
            return False
    for name, value in values.items():
        low, high = problem.space.bounds(name)
        before = design.parameters[name]
        if low < high and low <= before <= high and not low <= value <= high:
            return False
        if name in goals and not math.isclose(value, before, rel_tol=_AGREE):
            return False
    known = {**values, **metrics}
    return all(
        (c.excess(known[c.name]) > 0) == (c.excess(design.value(c.name) or 0.0) > 0)
        for c in problem.constraints
        if c.name in known
    )
