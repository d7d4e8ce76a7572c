"""The method "auto": seeded restarts that screen, refine and polish.

A restart depends only on the problem, the seed and its own number.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from objectives.evaluation import as_batch
from objectives.problem import Problem
from objectives.space import Range
from synth.search.candidates import Candidate, Restart
from synth.search.polish import polish, settle
from synth.search.refine import evolve, fit, leading_metric, neighbours
from synth.search.scoring import BROKEN, Points, Scorer, Tally, distinct, join, spread_points

LEAST_RESTARTS, MOST_RESTARTS, AGREEING = 4, 12, 3
FRONT_RESTARTS = 4


def restart(problem: Problem, seed: int, number: int, tally: Tally) -> Restart:
    """One restart."""
    rng = np.random.default_rng([seed, number])
    scorer = Scorer(narrowed(problem), tally)
    if len(problem.goals) > 1 and scorer.problem.space.free:
        from synth.search.pareto import trace_front

        return Restart(number, tuple(scorer.candidates(trace_front(scorer, rng, number))), tally.evaluations)
    points, exact = optimize(scorer, rng, from_baseline=number == 0)
    settled = join(*(settle(scorer, points.take([row]), closely=row == 0) for row in range(len(points)))).sorted()
    exact = exact and settled.violation[0] == 0 and bool((settled.x[0] == points.x[0]).all())
    return Restart(number, tuple(scorer.candidates(settled)), tally.evaluations, exact)


def enough(restarts: Sequence[Restart]) -> bool:
    """Whether these first restarts settle a single goal: one cannot be bettered, or several end alike."""
    if any(restart.exact for restart in restarts):
        return True
    leaders = [restart.candidates[0] for restart in restarts]
    best = min(leaders, key=lambda candidate: candidate.rank)
    agreeing = sum(_alike(best, leader) for leader in leaders)
    return len(restarts) >= LEAST_RESTARTS and agreeing >= AGREEING and best.violation < BROKEN


def _alike(best: Candidate, other: Candidate) -> bool:
    if best.violation > 0:
        return math.isclose(best.violation, other.violation, rel_tol=1e-3)
    return other.violation == 0 and math.isclose(best.goals[0], other.goals[0], rel_tol=5e-4)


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
    if lead != problem.goals[0].name:
        evolved = evolve(rough, points, rng)
        found.append(scorer.score(evolved.x[distinct(problem, evolved.x, 2, 0.1)]))
    finalists = join(*found)
    if exact:
        return finalists.sorted(), True
    finalists = join(*(polish(scorer, finalists.take([row]), 1, 20) for row in range(len(finalists)))).sorted()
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


def narrowed(problem: Problem) -> Problem:
    """The problem with constraints on parameters turned into ranges, which a search never leaves."""
    settings, kept = dict(problem.space.settings), []
    for constraint in problem.constraints:
        setting = settings.get(constraint.name)
        if isinstance(setting, Range) and not setting.step and not setting.wraps:
            low, high = max(setting.low, constraint.low), min(setting.high, constraint.high)
            if low <= high:
                settings[constraint.name] = replace(setting, low=low, high=high) if low < high else low
                continue
        kept.append(constraint)
    return replace(problem, space=replace(problem.space, settings=settings), constraints=tuple(kept))
