"""Paints the figures in a second process, which loads matplotlib while this one does other work.

A plain subprocess imports nothing of the caller's, so it suits a notebook and systems that spawn as well as fork.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from subprocess import DEVNULL, PIPE
from typing import Self

from dxreport.report.figures.drawing import Drawing

Painted = list[dict[str, bytes]]


class Painter:
    """It paints in this process, unless it is `apart` and has been entered."""

    def __init__(self, apart: bool = False) -> None:
        self._apart = apart
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        spare_core = (
            (os.cpu_count() or 1) > 1 and sys.executable and not getattr(sys, "frozen", False)
        )
        # Most of the gain is in not loading matplotlib here.
        if self._apart and spare_core and "matplotlib.figure" not in sys.modules:
            folders = [
                entry for entry in sys.path if entry and isinstance(entry, str)
            ]  # as imports ignore others
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
            command = [sys.executable, "-P", "-m", __name__]
            with suppress(OSError):
                self._process = subprocess.Popen(
                    command, env=environment, stdin=PIPE, stdout=PIPE, stderr=DEVNULL
                )
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()
            self._process = None

    def _elsewhere(self, drawings: Sequence[Drawing], formats: Sequence[str]) -> Painted | None:
        if self._process is None:
            return None
        try:
            answer, _ = self._process.communicate(pickle.dumps((drawings, formats)))
            painted: Painted = pickle.loads(answer)
        except (OSError, pickle.UnpicklingError, EOFError, ValueError):
            return None  # painting here will either work or show why it cannot
        return painted

    def paint_during(
        self, other_work: Callable[[], object], drawings: Sequence[Drawing], formats: Sequence[str]
    ) -> Painted:
        with ThreadPoolExecutor(1) as thread:
            painting = thread.submit(self._elsewhere, drawings, formats)
            other_work()
            if (painted := painting.result()) is not None:
                return painted
        from dxreport.report.figures.paint import paint

        return paint(drawings, formats)


if __name__ == "__main__":
    import gc

    gc.disable()
    from dxreport.report.figures.paint import paint

    paint([Drawing(height=1)], ["svg"])  # loads the fonts and the writer, while the job is awaited
    sys.stdout.buffer.write(pickle.dumps(paint(*pickle.load(sys.stdin.buffer))))
    sys.stdout.buffer.flush()
    os._exit(0)  # tidying up matplotlib would only keep the caller waiting
