"""Standard streams whose failure loses no work: the command finishes, and then says what happened."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

# What a shell reports for a program that a closed pipe has stopped.
_CLOSED_PIPE = 141


class _Guarded:
    """Keeps an error of writing from Typer and Rich, which would exit with the status of a failed check."""

    def __init__(self, stream: TextIO) -> None:
        # Unbuffered, as under PYTHONUNBUFFERED, Python takes a write that was cut short for a whole one.
        if isinstance(getattr(stream, "buffer", None), io.FileIO):
            stream = open(stream.fileno(), "w", 1, stream.encoding, closefd=False)  # noqa: SIM115
        self._stream = stream
        self.failure: OSError | None = None
        # A column's name may hold letters that the terminal's code page lacks.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self._attempt(self._stream.writelines, lines)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: Any) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.failure = error
            # Python flushes the stream once more as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


def is_output_lost() -> bool:
    sys.stdout.flush()
    return isinstance(sys.stdout, _Guarded) and sys.stdout.failure is not None


@contextmanager
def guarded_streams() -> Iterator[None]:
    output, errors = (_Guarded(stream or io.StringIO()) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(output), redirect_stderr(errors):
        try:
            yield
        finally:
            output.flush()
            if output.failure is not None:
                print(f"Error: the output was cut short: {output.failure.strerror}.", file=errors, flush=True)
                sys.exit(_CLOSED_PIPE if isinstance(output.failure, BrokenPipeError) else 2)
