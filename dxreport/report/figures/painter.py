"""This module can paint the figures in a second process, while the first one does other work.

The second process runs this module as a script, and loads matplotlib while it waits for its job. A
plain subprocess imports nothing of the caller's, so it suits a notebook, and systems that spawn as
well as those that fork.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from subprocess import DEVNULL, PIPE
from typing import Self, TypeAlias

from dxreport.report.figures.drawing import Drawing

# For each drawing, the content of its image file in each format.
Images: TypeAlias = list[dict[str, bytes]]


def _is_second_process_useful() -> bool:
    """Tell whether a second Python can be started, and would save time."""
    has_spare_core = (os.cpu_count() or 1) > 1
    has_interpreter = bool(sys.executable) and not getattr(sys, "frozen", False)
    # Most of the gain is in not loading matplotlib here.
    return has_spare_core and has_interpreter and "matplotlib.figure" not in sys.modules


def _start_second_process() -> subprocess.Popen[bytes]:
    """Run this module in a new Python, which imports from the same folders as this one."""
    # Imports ignore any entry of the path that is not a string.
    folders = [entry for entry in sys.path if entry and isinstance(entry, str)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    command = [sys.executable, "-P", "-m", __name__]  # -P keeps the current folder off the path.
    return subprocess.Popen(command, env=environment, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)


class Painter:
    """A `Painter` turns drawings into image files, in this process or in a second one.

    The second is used only if `apart` is true and the painter has been entered by `with`.
    """

    def __init__(self, use_second_process: bool = False) -> None:
        self._may_use_second_process = use_second_process
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        if self._may_use_second_process and _is_second_process_useful():
            with suppress(OSError):
                self._process = _start_second_process()
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()
            self._process = None

    def _paint_in_second_process(
        self, drawings: Sequence[Drawing], formats: Sequence[str]
    ) -> Images | None:
        """Return the images from the second process, or None if there is none or it fails."""
        if self._process is None:
            return None
        try:
            answer, _ = self._process.communicate(pickle.dumps((drawings, formats)))
            images: Images = pickle.loads(answer)
        except (OSError, pickle.UnpicklingError, EOFError, ValueError):
            return None  # Painting in this process will either work or show why it cannot.
        return images

    def paint_during(
        self, other_work: Callable[[], object], drawings: Sequence[Drawing], formats: Sequence[str]
    ) -> Images:
        """Return each drawing in each format, and call `other_work` while they are being painted.

        Without a second process, the other work is done first and the painting after it.
        """
        with ThreadPoolExecutor(1) as thread:
            painting = thread.submit(self._paint_in_second_process, drawings, formats)
            other_work()
            images = painting.result()
        if images is not None:
            return images

        from dxreport.report.figures.paint import paint

        return paint(drawings, formats)


def _serve_one_job() -> None:
    """Paint the job that is pickled on standard input, send back its images, and exit."""
    import gc

    gc.disable()  # The process is too short-lived to gain from collecting garbage.
    from dxreport.report.figures.paint import paint

    paint([Drawing(height=1)], ["svg"])  # This loads the fonts and the writer before the job comes.
    drawings, formats = pickle.load(sys.stdin.buffer)
    sys.stdout.buffer.write(pickle.dumps(paint(drawings, formats)))
    sys.stdout.buffer.flush()
    os._exit(0)  # Tidying up matplotlib would only keep the caller waiting.


if __name__ == "__main__":
    _serve_one_job()
