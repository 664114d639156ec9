"""How the command stops when it is interrupted or terminated: quietly, and with nothing left behind."""

import contextlib
import os
import signal
import sys
from collections.abc import Mapping
from typing import Any, NoReturn

STOPPING = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))


def install(handlers: Mapping[int, Any]) -> dict[int, Any]:
    """Set handlers, and return the former ones. A signal that is ignored, as under nohup, stays so."""
    before = {}
    for number, handler in handlers.items():
        if signal.getsignal(number) not in (None, signal.SIG_IGN):
            with contextlib.suppress(ValueError):  # not the main thread
                before[number] = signal.signal(number, handler)
    return before


def _exit(number: int, frame: object) -> NoReturn:
    os._exit(128 + number)


def stop_at_once() -> dict[int, Any]:
    """Exit without an exception, which an import or a callback could print or swallow.

    There is nothing to clean up: `io.files` holds these signals back while it writes.
    """
    return install({number: _exit if number == signal.SIGINT else signal.SIG_DFL for number in STOPPING})


def stop_by_unwinding() -> None:
    """Exit through an exception, for a command that has temporary folders or child processes."""

    def unwind(number: int, frame: object) -> NoReturn:
        install(dict.fromkeys(STOPPING, lambda *_: None))  # a second signal must not cut the cleaning short
        sys.unraisablehook = lambda _: _exit(number, frame)
        raise SystemExit(128 + number)

    install(dict.fromkeys(STOPPING, unwind))
