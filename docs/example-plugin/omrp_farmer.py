"""The farmer of Birge and Louveaux's textbook, and circular windows."""

import numpy as np
from numpy.typing import NDArray

from omrp_core import BatchScheme, Discrete, Problem, hookimpl

CROPS = ["wheat", "corn", "beets"]
PLANTING = {"wheat": 150, "corn": 230, "beets": 260}
FEED = {"wheat": 200, "corn": 240, "beets": 0}
BUYING = {"wheat": 238, "corn": 210}
SELLING = {"wheat": 170, "corn": 150, "beets": 36}
BEET_QUOTA, PRICE_ABOVE_QUOTA = 6000, 10
YIELDS = [[2.0, 2.4, 16], [2.5, 3.0, 20], [3.0, 3.6, 24]]


def farmer(land: float = 500) -> Problem:
    """Divide a farm among three crops before the yields are known."""
    # Imported here, so that the plugin does not slow down other problems.
    import pyomo.environ as pyo

    from omrp_plugins import PyomoProblem

    m = pyo.ConcreteModel()
    m.tons_an_acre = pyo.Param(CROPS, initialize=1, mutable=True)
    m.acres = pyo.Var(CROPS, bounds=(0, None))
    m.bought = pyo.Var(list(BUYING), bounds=(0, None))
    m.sold = pyo.Var(CROPS, bounds=(0, None))
    m.sold["beets"].setub(BEET_QUOTA)
    m.above_quota = pyo.Var(bounds=(0, None))

    m.land = pyo.Constraint(expr=sum(m.acres.values()) <= land)
    m.balance = pyo.ConstraintList()
    for crop in CROPS:
        traded = m.bought[crop] if crop in BUYING else -m.above_quota
        m.balance.add(m.tons_an_acre[crop] * m.acres[crop] + traded - m.sold[crop] >= FEED[crop])
    m.cost = pyo.Objective(
        expr=sum(PLANTING[c] * m.acres[c] - SELLING[c] * m.sold[c] for c in CROPS)
        + sum(BUYING[c] * m.bought[c] for c in BUYING)
        - PRICE_ABOVE_QUOTA * m.above_quota
    )
    return PyomoProblem(m, first_stage=[m.acres], distribution={"tons_an_acre": Discrete(YIELDS)})


class Circular(BatchScheme):
    """Windows that wrap around the end of the sample."""

    def __init__(self, batch_size: int, gamma: int) -> None:
        self.batch_size, self.gamma = batch_size, gamma

    def batches(self, samples: int, rng: np.random.Generator) -> NDArray[np.intp]:
        starts = np.arange(0, samples, self.gamma)
        return (starts[:, None] + np.arange(self.batch_size)) % samples


@hookimpl
def omrp_problems() -> dict:
    return {"farmer": farmer}


@hookimpl
def omrp_schemes() -> dict:
    return {"circular": Circular}
