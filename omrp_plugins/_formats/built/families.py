"""Short lists of a model's variables and of its data's paths, for `omrp describe`."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from .containers import Member, ends, is_frame, is_number, positions

# A container with more members is summed up. Named ones may each be a different kind of number.
_FEW_INDEXED, _FEW_NAMED = 6, 30
# A family's name ends where an index begins: at a bracket, or a digit, or else an underscore.
_FAMILY = re.compile(r"[^[]+\[|[^\d(]+(?=[\d(])|[^_]+_")


def is_auxiliary(name: str) -> bool:
    """Whether an adapter added this column to restate the user's model."""
    return name.startswith("_")


def variable_families(names: Iterable[str]) -> list[str]:
    """Each begins with the pattern that `first_stage` would take for it."""
    families = defaultdict(list)
    for name in names:
        start = found[0] if (found := _FAMILY.match(name)) else None
        families[f"{start}*{']' * start.endswith('[')}" if start else name].append(name)
    return [_summary(pattern, own[0], len(own)) for pattern, own in families.items()]


def path_families(data: Any) -> list[str]:
    counts: dict[str, int] = defaultdict(int)
    examples: dict[str, str] = {}
    for end in ends(data):
        if is_number(end.content):
            texts = (_text(node, member, not k) for k, (node, member) in enumerate(end.way))
            counts[family := "".join(texts).removeprefix(".")] += 1
            examples.setdefault(family, end.path)
    return [
        _summary(family, examples[family], count) if "*" in family else family
        for family, count in counts.items()
    ]


def _text(node: Any, member: Member, is_outermost: bool) -> str:
    if not member.is_dotted and (shape := positions(node)):
        many = math.prod(shape) > _FEW_INDEXED
        return f"[{','.join(f'0…{size - 1}' for size in shape)}]" if many else member.text
    if not member.is_dotted:
        return "[*]" if _size(node) > _FEW_INDEXED else member.text
    return ".*" if _size(node) > _FEW_NAMED and not is_outermost else member.text


def _size(node: Any) -> int:
    if isinstance(node, Mapping):
        return len(node)
    return len(node.columns) if is_frame(node) else node.size if hasattr(node, "__array__") else 0


def _summary(pattern: str, example: str, count: int) -> str:
    return example if count == 1 else f"{pattern} ({count:,}, such as {example})"
