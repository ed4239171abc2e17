"""How long work reports its progress without knowing who is watching."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Report = Callable[[float], None]
"""Takes the share of the work that is done, from 0 to 1."""

Display = Callable[[str], AbstractContextManager[Report]]

display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def progress(task: str, hidden: bool = False) -> Iterator[Report]:
    show = display.get()
    if show is None or hidden:
        yield lambda share: None
    else:
        with show(task) as report:
            yield report
