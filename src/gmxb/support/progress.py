"""Shows progress on the terminal during long valuations. It is silent unless a caller asks for it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_on_step: ContextVar[Callable[[], object]] = ContextVar("on_step", default=lambda: None)


def counted(steps: Iterable[T]) -> Iterator[T]:
    for step in steps:
        yield step
        _on_step.get()()


@contextmanager
def shown(activity: str) -> Iterator[None]:
    """Show progress while a block runs.

    A search does not know its length in advance, so this counts steps and time instead of a share.
    """
    from tqdm import tqdm

    layout = "{desc}: {n} grids or batches done, {elapsed}"
    with tqdm(desc=activity, bar_format=layout, disable=None, delay=1, leave=False, miniters=1) as bar:
        token = _on_step.set(bar.update)
        try:
            yield
        finally:
            _on_step.reset(token)
