"""Choosing each round's design from what the rounds before it measured."""

import math
from operator import itemgetter

from attrs import define, evolve, field

from .._interfaces import InputError
from .._interfaces.tolerances import SOLVER_ACCURACY
from .._parallel.context import LOG
from .._procedure.design import FEWEST_BATCHES
from .forecast import FinishedRound, Measurement, Step, excess
from .goal import Goal
from .menu import Menu, first_size

# With no time and no tolerance the work is about ten seconds, within these multiples of the work
# of the default sizes.
_WORK, _LEAST_WORK, _MOST_WORK = 1e7, 2, 20
# The work of the first round, for each second allowed: a tenth, if a unit is a microsecond.
_FIRST_WORK = 1e5
# The scenarios of a first round with a tolerance, each with the most work for which it is chosen.
_CERTIFYING = ((10_000, 5e5), (3000, math.inf), (1200, math.inf))
# Below this batch size, batches that all agree prove little.
TRUSTED_SIZE = 500
# How far a cost is extrapolated from one round to the next.
_REACH = 16
# The share of the time left that the last round is planned to take.
_SAFETY = 0.85
# The share of the room under the tolerance that a round aims to use.
_AIM = 0.7
# The most slack, as a share of the bias and the margin.
_SLACK = 0.12
# The shares that are tried for it, which are round so that the options to repeat a run read well.
_SLACKS = (0.1, 0.05, 0.02, 0.01, 0.001, 0.0)
# A round must be so many times the work of the one before, or it is not worth its start.
_LEAST_GROWTH = 1.5

# A step, after the amount by which its bound is expected to exceed the real gap.
_Option = tuple[float, Step]
_EXCESS = itemgetter(0)


def usual_work(plain: float) -> float:
    """The work to plan with no time and no tolerance, given that of the default sizes."""
    return min(max(_WORK, _LEAST_WORK * plain), _MOST_WORK * plain)


@define
class Planner:
    """`final` says that the step last given is meant to be the one reported."""

    menu: Menu
    goal: Goal
    final: bool = False
    rounds: list[FinishedRound] = field(factory=list)

    def first(self, size: int | None = None, candidate_samples: int | None = None) -> Step:
        self.menu, size = self.menu.stratified(), size or first_size(self.menu.design)
        self.final = self.menu.design.samples is not None
        most = _FIRST_WORK * (self.goal.max_seconds or math.inf)
        # A first round that may end the run needs enough scenarios to meet the rarer ones.
        counts = () if self.goal.amount is None else _CERTIFYING
        shapes = [(size, max(n // size, FEWEST_BATCHES), min(most, work)) for n, work in counts]
        shapes += [(size >> k, FEWEST_BATCHES, most) for k in range(max(size.bit_length() - 2, 1))]
        step = None
        for batch_size, multiple, work in shapes:
            step = self.menu.step(self.menu.smallest(batch_size, multiple), candidate_samples)
            if step is not None and step.work <= work:
                break
        if step is None:
            raise InputError(
                "is past the solver's memory limit; choose a smaller one", "batch_size"
            )
        return step

    def distrusts(self, step: Step, measured: Measurement) -> bool:
        """Whether the planner's own choice of hypercubes has made the batches too much alike.

        The spread of a few such batches says little about their error.
        """
        design = step.design
        chosen = not design.sampler.independent and "sampler" not in design.given
        return chosen and (measured.coarse or measured.flat)

    def next(self, confidence: float, seconds_left: float) -> Step | None:
        """The next round, or None if no larger one fits."""
        last = self.rounds[-1]
        # Small batches often share a few values by chance, which larger ones outgrow.
        lasting = last.step.size >= TRUSTED_SIZE * (1 if last.measured.flat else 4)
        if self.distrusts(last.step, last.measured) and (self.final or lasting):
            LOG.info("The stratified batches are too much alike, so sampler iid takes over.")
            self.menu = self.menu.independent()
            again = last.step.design.choosing(sampler=self.menu.design.sampler)
            fits = last.seconds < seconds_left
            return self.menu.step(again, last.step.candidate_samples) if fits else None
        left = self._work_left(seconds_left)
        tolerance = self.goal.tolerance(last.measured.value)
        reach = _REACH * last.step.work
        steps = self.menu.larger(last.step, min(left, 5 * reach if tolerance is None else reach))
        options = [
            (excess(last.step, last.measured, step, confidence), step)
            for step in steps
            if self._cost(step) <= left
            and self._leap(step) >= _LEAST_GROWTH * last.step.work
            and (tolerance is None or step.samples >= last.step.samples)
        ]
        if not options:
            return None
        if tolerance is not None:
            room = _AIM * (tolerance - last.measured.lasting)
            enough = [option for option in options if option[0] <= room]
            if enough and not last.measured.flat:
                return self._with_slack(*min(enough, key=lambda option: option[1].work))
            # Leave time for one more round that is clearly larger, or else use it all now.
            most = left if left <= reach else min(reach, left / 5)
            return self._with_slack(*self._best(options, most))
        return self._with_slack(*self._advance(options, left, reach))

    def _advance(self, options: list[_Option], left: float, reach: float) -> _Option:
        """The best step that the work allows, or first a pilot if its cost is still a guess."""
        last = self.rounds[-1].step
        largest = min(options, key=_EXCESS)
        # The first round's time is mostly start-up, so a second pilot follows if it is cheap.
        known = self._leap(largest[1]) <= reach and len(self.rounds) > 1
        most = min(max(left / (0.8 * _REACH), 2.5 * last.work), reach)
        pilot = self._best(options, most)
        self.final = known or self._leap(pilot[1]) > self._leap(largest[1]) / 3
        return largest if self.final else pilot

    def _best(self, options: list[_Option], most: float) -> _Option:
        """The best option within this leap, or else the nearest."""
        if fitting := [option for option in options if self._leap(option[1]) <= most]:
            return min(fitting, key=_EXCESS)
        return min(options, key=lambda option: self._leap(option[1]))

    def _work_left(self, seconds_left: float) -> float:
        last = self.rounds[-1]
        if self.goal.max_seconds is not None:
            return _SAFETY * seconds_left * last.step.work / last.seconds
        if self.goal.amount is not None:
            return math.inf
        if self.final:
            return 0.0
        budget = self.goal.effort * usual_work((self.menu.plain() or last.step).work)
        return budget - sum(done.step.work for done in self.rounds)

    def _leap(self, step: Step) -> float:
        """How far a step is from what was measured: its cost, or more if its sample is far larger.

        The solver may change with the batch size, and two solvers' efforts need not agree.
        """
        last = self.rounds[-1].step
        return max(self._cost(step), last.work * step.samples / last.samples / 2)

    def _cost(self, step: Step) -> float:
        """The work of a step, raised if the clock shows that larger batches cost more than it."""
        if self.goal.max_seconds is None or len(self.rounds) < 2:
            return step.work
        before, last = self.rounds[-2:]
        if last.step.size < 2 * before.step.size or last.step.solvers != before.step.solvers:
            return step.work
        slowing = (last.seconds / last.step.work) / (before.seconds / before.step.work)
        power = math.log(slowing) / math.log(last.step.size / before.step.size)
        return float(step.work * (step.size / last.step.size) ** min(max(power, 0.0), 1.0))

    def _with_slack(self, expected: float, step: Step) -> Step:
        """The step, with a slack that is small beside the bias and margin that it expects."""
        last = self.rounds[-1]
        slack, measured = last.step.design.slack, last.measured
        # A solver that has left no slack gains nothing from being allowed some.
        if measured.slack > SOLVER_ACCURACY * measured.gap:
            most = _SLACK * expected / (measured.real + expected)
            slack = next(share for share in _SLACKS if share <= most)
        return evolve(step, design=step.design.choosing(slack=slack))
