"""One search for a single goal: screen a large sample, refine the best many at once, polish a few."""

import numpy as np

from objectives.evaluation import as_batch
from objectives.space import Range
from synth.search.polish import polish
from synth.search.refine import evolve, fit, leading_metric, neighbours
from synth.search.scoring import Points, Scorer, distinct, join, spread_points


def optimize(scorer: Scorer, rng: np.random.Generator, from_baseline: bool = False) -> tuple[Points, bool]:
    """A few distinct designs for a single goal, best first, and whether nothing can be better than the first."""
    problem = scorer.problem
    if not problem.space.free:
        return scorer.score(np.zeros((1, 0))), True
    stand_in = problem.model.rough()
    rough = scorer if stand_in is problem.model else scorer.variant(model=stand_in)
    points = _screen(rough, rng, from_baseline)
    lead, found, exact = leading_metric(rough, points), [], False
    if lead is not None:
        fitted, exact = fit(scorer, rough, lead, points, rng)
        found.append(fitted)
        exact = exact and lead == problem.goals[0].name and fitted.violation[0] == 0
    # Evolution keeps no fitted values from one design to the next, which makes it too slow for a second opinion.
    if lead is None or (lead != problem.goals[0].name and not points.fitted.size):
        evolved = evolve(rough, points, rng)
        found.append(scorer.score(evolved.x[distinct(problem, evolved.x, 2, 0.1)]))
    finalists = join(*found)
    if exact:
        return finalists.sorted(), True
    finalists = join(
        *(polish(scorer, finalists.take([row]), 1, 20) for row in range(len(finalists)))
    ).sorted()
    finalists = join(_walk_steps(scorer, polish(scorer, finalists.take([0]))), finalists.take(slice(1, None)))
    return finalists.take(distinct(problem, finalists.x, 3, 0.02)), False


def _screen(scorer: Scorer, rng: np.random.Generator, from_baseline: bool) -> Points:
    """A quasi-random sample and the model's own starts, best first."""
    problem, groups = scorer.problem, []
    model, space = problem.model, problem.space
    count = int(np.clip(16 * model.batch, 64, 4096))
    starts = model.starts(problem, rng)
    if starts is not None and len(x := space.encode(starts.designs)):
        scorer.tally.evaluations += starts.evaluations
        groups.append(scorer.score(x, starts.fitted))
        # Without a hint, a model that fits values of its own takes long over each random design.
        count = count // 4 if starts.fitted is None else 16
    if from_baseline and (baseline := model.baseline(problem)) is not None:
        groups.insert(0, scorer.score(space.encode(as_batch(baseline))))
    return join(*groups, scorer.score(spread_points(count, len(space.free), rng))).sorted()


def _walk_steps(scorer: Scorer, point: Points) -> Points:
    """Move a step or a choice at a time, polishing the rest, while that gains."""
    stepped = any(isinstance(s, Range) and s.step or s.count > 2 for s in scorer.problem.space.free.values())
    for _ in range(12 if stepped else 0):
        near = neighbours(scorer, point)
        if near is None:
            break
        tried = join(point, *(polish(scorer, near.take([row]), 1, 20) for row in range(min(len(near), 6))))
        best = tried.sorted().take([0])
        if (best.x == point.x).all():
            break
        point = polish(scorer, best)
    return point
