"""The options that name a risk measure, and the fields by which a result states it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._discovery import registry
from .._interfaces import Array, InputError, Problem, RiskMeasure
from .._interfaces.tolerances import SAME_RESULT
from .mean_cvar import MeanCVaR
from .risk_averse import RiskAverse


def with_risk(problem: Problem, options: Mapping[str, Any]) -> Problem:
    """The problem under the options `risk`, or `cvar` and `risk_weight`, if they name a risk."""
    risk, level, weight = (options.get(name) for name in ("risk", "cvar", "risk_weight"))
    if weight is not None and level is None:
        raise InputError("applies only with a CVaR level, such as `cvar=0.95`", "risk_weight")
    if level is not None:
        if risk is not None:
            raise InputError("cannot be given with a CVaR level; give one of the two", "risk")
        return MeanCVaR(problem, level, 1.0 if weight is None else weight)
    if risk is None:
        return problem
    averse = RiskAverse(problem, registry.resolve("risk", RiskMeasure, risk))
    return _as_cvar(averse) or (problem if averse.is_neutral else averse)


def _as_cvar(averse: RiskAverse) -> MeanCVaR | None:
    """A measure with the pieces of a CVaR is one, whoever wrote it."""
    if averse.level is None:
        return None
    try:
        same = MeanCVaR(averse.problem, averse.level, averse.pieces[:, 1].max())
    except InputError:
        return None
    if same.pieces.shape != averse.pieces.shape:
        return None
    return same if np.allclose(same.pieces, averse.pieces, SAME_RESULT, 0) else None


def risk_fields(risk: Problem | None) -> dict[str, Any]:
    """The fields by which a result states its objective."""
    if isinstance(risk, MeanCVaR):
        return {"risk": risk.risk.name, "cvar": risk.level, "risk_weight": risk.weight}
    name = risk.risk.name if isinstance(risk, RiskAverse) else None
    return {"risk": name, "cvar": None, "risk_weight": None}


def tail_value(
    risk: RiskAverse, outcomes: Array, threshold: float | None, weights: Array | None
) -> float | None:
    """The CVaR of the outcomes alone, if the objective is a mix of it and their mean."""
    if not isinstance(risk, MeanCVaR) or threshold is None:
        return None
    values = MeanCVaR(risk.problem, risk.level).objective(outcomes, threshold)
    return float(np.average(values, weights=weights))
