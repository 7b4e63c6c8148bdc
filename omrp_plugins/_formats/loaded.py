"""Knowing a library's object without importing that library."""

import sys
from typing import Any


def is_a(thing: Any, path: str) -> bool:
    """Whoever made an object has imported its library, so one that is not loaded is left alone."""
    module, _, name = path.rpartition(".")
    return isinstance(thing, getattr(sys.modules.get(module), name, ()))
