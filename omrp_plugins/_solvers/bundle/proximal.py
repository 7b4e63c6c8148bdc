"""The proximal bundle method on one batch after another, with integers relaxed."""

import numpy as np

from ..._types import Array
from ..base import Found, Goal
from .cuts import Cuts
from .interior import Accuracy, minimise
from .linear import LinearMaster
from .newton import Space
from .table import Bundle, reward
import os,time
E=lambda k,v: float(os.environ.get(k,v))
LOG=E("LOG",0); STATS=dict(qp=0,its=0,lp=0,ev=0,tm=0.,cuts=0,te=0.,lm=0,tl=0.)
# As shares of the size of f: what counts as exact, and what is accepted if nothing more is gained.
EXACT, _NOISE = 1e-12, 1e-8
UP,DOWN,TRY,CUT,KEEP,QS,MET,L0=E("UP",2),E("DOWN",2),E("TRY",.5),E("CUT",4),E("KEEP",1),E("QS",.1),E("MET",0),E("L0",.05)


class Proximal:
    """`centre` and the stiffness carry over from one batch to the next."""

    def __init__(self, cuts: Cuts, centre: Array) -> None:
        self.cuts, self.centre = cuts, centre
        self.stiffness = 0.0
        self.length = L0 * (1e-3 + float(np.abs(centre).max()))
        self.bundle: Bundle | None = None

    def solve(self, goal: Goal) -> Found | None:
        """None if the batch has no optimum, or the method stalls."""
        cuts, weights = self.cuts, self.cuts.weights
        if not self._reach_feasibility():
            return None
        costs = cuts.costs(self.centre)
        slopes = cuts.highest(self.centre)[:, 1:]
        self.steepness = float(np.sqrt(weights @ (slopes * slopes).sum(axis=1))) + 1e-9
        self.metric = np.ones(len(self.centre))
        if MET:
            self.metric = weights @ (slopes * slopes)
            self.metric = (self.metric/(self.metric.mean()+1e-300)+.01)**MET
        if not self.stiffness:
            self.stiffness = self.steepness / np.sqrt(len(self.centre)) / self.length/ 4
        value, bound, idle, first = float(weights @ costs), -np.inf, 0, None
        for it in range(300 + 20 * len(self.centre)):
            scale = float(weights @ np.abs(costs)) + 1e-3
            allowance = max(goal.allowance(value), (EXACT if idle < 6 else _NOISE) * scale)
            if value - bound <= allowance or (goal.is_late and bound > -np.inf):
                if first: self.stiffness = first*KEEP
                return Found(self.centre, costs, min(bound, value))
            if idle > 12:
                return None
            x, model = self._step(self.stiffness, 0.02 * allowance, QS)
            promised = value - model
            if LOG: print(f"{it} v {value:.9g} prom {promised:.3g} allow {allowance:.3g} gap {value-bound:.3g} rho {self.stiffness:.3g} len {self.length:.3g}", STATS['its'], len(self.bundle.heights))
            if promised <= TRY*allowance or goal.is_late or x is None:
                bound = max(bound, self._bound())
                if value - bound > allowance:
                    if allowance < 1e-9 * scale or x is None:
                        t=time.process_time()
                        x, least = LinearMaster(cuts, self.bundle, self.centre).minimise(allowance / 4)
                        STATS['lm']+=1; STATS['tl']+=time.process_time()-t
                        bound = max(bound, least); promised=value-least
                    else:
                        STATS['lp']+=1
                        length=self.length
                        self._step(1e-7*self.stiffness, 0.05 * allowance, 0.1, 1e-10)
                        self.length=length
                        bound = max(bound, self._bound())
                    if value - bound > allowance: self.stiffness /= CUT
                if value - bound <= allowance or x is None or promised<0.01*allowance:
                    idle += 1
                    continue
            t=time.process_time()
            new = cuts.costs(x)
            STATS['ev']+=1; STATS['te']+=time.process_time()-t
            gained = value - float(weights @ new)
            idle = idle + 1 if promised - gained <= EXACT * scale and gained <= EXACT * scale else 0
            if gained > 0:
                self.centre, costs, value = x, new, float(weights @ new)
                first = first or self.stiffness
            if gained > 0.6 * promised:
                self.stiffness /= DOWN
            elif gained < -promised*E("BAD",.5) and promised > allowance:
                self.stiffness *= UP
        return None

    def _reach_feasibility(self) -> bool:
        return bool(np.isfinite(self.cuts.costs(self.centre)).all())

    def _step(
        self, stiffness: float, gap: float, share: float, residual: float = np.inf
    ) -> tuple[Array | None, float]:
        t=time.process_time()
        which, bundle = self.cuts.bundle(self.centre)
        rules = self.cuts.region.around(self.centre)
        space = Space.of(bundle, rules)
        spread = E("SP",1) * self.length * self.steepness
        accuracy = Accuracy(gap, share, residual, spread, self.length)
        feasible, change, its = minimise(bundle, rules, stiffness * self.metric, accuracy, space)
        reward(self.cuts.table, which, bundle)
        self.bundle = bundle
        STATS['qp']+=1; STATS['its']+=its; STATS['cuts']+=len(bundle.heights); STATS['tm']+=time.process_time()-t
        if not feasible:
            if LOG: print("infeasible",its)
            return None, -np.inf
        self.length = max(float(np.abs(space.step).max()), self.length / 10)
        return self.cuts.form.first.tidy(self.centre + space.step), bundle.base[0] + change

    def _bound(self) -> float:
        cut = self.bundle.combined()
        return float(cut[0]) + self.cuts.region.least(cut[1:], self.centre)
