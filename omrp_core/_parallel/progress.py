"""The progress bar."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from .context import setting

# Long work calls this with each share of itself that is done.
Advance = Callable[[float], None]

# A terminal holds one live display, so a bar within a bar is a second line of the first one's.
_DISPLAY: ContextVar[Any] = ContextVar("display", default=None)


def no_progress(amount: float) -> None:
    """The `Advance` of work that nobody watches."""


@contextmanager
def progress_bar(shown: bool, label: str) -> Iterator[Advance]:
    """Give a function that advances a bar on standard error. The whole job advances it by 1."""
    if not shown:
        yield no_progress
        return
    with ExitStack() as stack:
        if (display := _DISPLAY.get()) is None:
            display = stack.enter_context(_display())
            stack.enter_context(setting(_DISPLAY, display))
        task = display.add_task(label, total=1.0)
        stack.callback(display.remove_task, task)
        yield lambda amount: display.advance(task, amount)


def _display() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    return Progress(*columns, "left", console=Console(stderr=True), transient=True)


def scaled(advance: Advance, share: float) -> Advance:
    return advance if advance is no_progress else lambda amount: advance(amount * share)
