"""A progress bar that shows only where someone is watching, and only for work that takes a while."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

DELAY_SECONDS = 2.0


def _watched() -> bool:
    """Whether this is a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(total: int, label: str, enabled: bool = True) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances the bar by a count."""
    if not (enabled and _watched()):
        yield lambda count: None
        return
    from tqdm import tqdm  # the text bar: the widget one needs ipywidgets, and warns without it

    with tqdm(total=total, desc=label, delay=DELAY_SECONDS, leave=False) as bar:
        yield bar.update
