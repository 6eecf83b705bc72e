"""This module keeps a command going when its output cannot be written, and silences libraries."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TextIO

# Windows gives the second of these when a pipe's reader has closed it.
CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)


class _PipeTolerantStream:
    """This stream discards its output once the reader closes the pipe, as `head` does.

    The command then finishes its work, and its exit code is that of the work.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _ignoring_closed_pipe(self) -> Iterator[None]:
        """Send the stream to the null device if writing to it finds that the pipe is closed."""
        try:
            yield
        except OSError as error:
            if error.errno not in CLOSED_PIPE:
                raise
            with Path(os.devnull).open("w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())

    def write(self, text: str) -> int:
        """Write the text if anyone is still reading, and return its length in either case."""
        with self._ignoring_closed_pipe():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        """Flush the stream if anyone is still reading."""
        with self._ignoring_closed_pipe():
            self._stream.flush()


@contextmanager
def sturdy_streams() -> Iterator[None]:
    """Keep a closed pipe, or a character that the terminal lacks, from stopping a command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    output = _PipeTolerantStream(sys.stdout)
    messages = _PipeTolerantStream(sys.stderr)
    with redirect_stdout(output), redirect_stderr(messages):
        yield


def muted() -> AbstractContextManager[object]:
    """Return a context in which whatever a library prints to standard output is discarded."""
    return redirect_stdout(io.StringIO())
