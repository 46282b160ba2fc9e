"""Start the R that rpy2 embeds, and leave the process as it was: environment, Ctrl-C and converters."""

import contextlib
import contextvars
import functools
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from importlib import import_module, util
from typing import Any

from .versions import remedy

_LIBRARY_PATH = "LD_LIBRARY_PATH"
# R serves one thread at a time.
_TURN = threading.RLock()


class RUnavailableError(RuntimeError):
    """R or rpy2 is missing or broken. The message says what to install."""


@contextlib.contextmanager
def running_r() -> Iterator[Any]:
    """Give rpy2.robjects with its plain conversions, whatever converter the caller has in force."""
    with _TURN:
        robjects = _start()
        if isinstance(robjects, str):
            raise RUnavailableError(robjects)
        with _interrupt_kept(robjects.rinterface.openrlib.rlib), robjects.default_converter.context():
            yield robjects


@functools.cache
def _start() -> Any:
    """Return rpy2.robjects, or why there is none: R cannot be started twice in one process."""
    if "rpy2.robjects" in sys.modules:
        return import_module("rpy2.robjects")
    if util.find_spec("rpy2") is None:
        return f"rpy2 is not installed. {remedy()}"
    fault = _trial_start()
    with _interrupt_kept():
        try:
            if not fault:
                return _import_rpy2()
        except Exception as error:  # by the fault and the version: ValueError, OSError, cffi's errors, ...
            fault = f"{type(error).__name__}: {error}"
    return f"rpy2 cannot start R ({' '.join(fault.split())}). {remedy()}"


def _trial_start() -> str:
    """Start R in another process first, since a broken R ends the process that embeds it."""
    trial = subprocess.run(
        [sys.executable, "-P", "-c", "import rpy2.rinterface as r; r.initr()"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if trial.returncode == 0:
        return ""
    return trial.stderr.strip().rpartition("\n")[2] or f"exit status {trial.returncode}"


def _import_rpy2() -> Any:
    before = os.environ.get(_LIBRARY_PATH)
    try:
        robjects = import_module("rpy2.robjects")
    finally:
        # rpy2 sets R's library path in the environment, where it can break Python's worker processes.
        os.environ.pop(_LIBRARY_PATH, None)
        if before is not None:
            os.environ[_LIBRARY_PATH] = before
    # The import gives conversion rules to the importing thread alone. The user's own import, in another
    # thread, will now do nothing, so those rules must be what a thread finds there.
    robjects.conversion.converter_ctx = contextvars.ContextVar(
        "converter", default=robjects.default_converter
    )
    return robjects


@contextlib.contextmanager
def _interrupt_kept(r_library: Any = None) -> Iterator[None]:
    """On Ctrl-C, stop R, and pass the signal to Python's handler once R has returned.

    Meanwhile Python runs only in rpy2's callbacks and finalizers, which would drop a KeyboardInterrupt.
    """
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or handler is None:
        yield
        return
    received: list[int] = []

    def keep(number: int, _: Any) -> None:
        received.append(number)
        if r_library:
            r_library.R_interrupts_pending = 1

    signal.signal(signal.SIGINT, keep if callable(handler) else handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if received:
            if r_library:
                r_library.R_interrupts_pending = 0
            signal.raise_signal(signal.SIGINT)
