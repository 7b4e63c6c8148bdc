"""A result's objective in words, from its fields `risk`, `cvar` and `risk_weight`."""

from collections.abc import Mapping
from typing import Any

from .printout import percent


def objective_text(fields: Mapping[str, Any]) -> str:
    """What f is judged by, in full. The fields may come from a user's file."""
    level, weight = fields.get("cvar"), fields.get("risk_weight")
    if not (isinstance(level, int | float) and isinstance(weight, int | float) and weight):
        return value_noun({"risk": fields.get("risk") if level is None else None})
    tail = f"{percent(level)} CVaR"
    return tail if weight == 1 else f"mix of {1 - weight:.6g} × mean and {weight:.6g} × {tail}"


def value_noun(fields: Mapping[str, Any]) -> str:
    """What a candidate's value is, in short."""
    if (weight := fields.get("risk_weight")) is not None:
        return {0: "expected value", 1: "CVaR"}.get(weight, "mean-CVaR")
    return f"risk ({fields['risk']})" if fields.get("risk") else "expected value"


def objective_rows(fields: Mapping[str, Any]) -> list[tuple[str, str]]:
    is_stated = fields.get("risk") or fields.get("cvar")
    return [("objective", objective_text(fields))] if is_stated else []
