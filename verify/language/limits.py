"""A bound on the time that a user's expression may take."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from evtmean.errors import InputError


class _Expired(BaseException):
    """Not an Exception, which SymPy catches in places."""


@contextmanager
def time_limit(seconds: float, message: str) -> Iterator[None]:
    """Raise `InputError` with ``message`` once the block has used ``seconds`` of processor time."""
    has_timer = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    try:
        with (_by_timer if has_timer else _by_polling)(seconds):
            yield
    except _Expired:
        raise InputError(message) from None


@contextmanager
def _by_timer(seconds: float) -> Iterator[None]:
    def expire(*_: object) -> None:
        raise _Expired

    before = signal.signal(signal.SIGVTALRM, expire)
    # It repeats, in case the first exception is swallowed.
    outer = signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 0.5)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
        signal.setitimer(signal.ITIMER_VIRTUAL, *outer)  # a limit around this one runs on


@contextmanager
def _by_polling(seconds: float) -> Iterator[None]:
    end, before = time.thread_time() + seconds, sys.gettrace()

    def poll(*_: object) -> None:
        if time.thread_time() > end:
            raise _Expired

    sys.settrace(poll)
    try:
        yield
    finally:
        sys.settrace(before)
