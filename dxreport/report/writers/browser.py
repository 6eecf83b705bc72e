"""Printing with an installed Chrome, Edge or Chromium."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from dxreport.report.errors import BuildError

COMMANDS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "microsoft-edge",
    "chrome",
)
MAC_APPLICATIONS = ("Google Chrome", "Microsoft Edge", "Chromium")
WINDOWS_FOLDERS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
WINDOWS_PROGRAMS = ("Google/Chrome/Application/chrome.exe", "Microsoft/Edge/Application/msedge.exe")
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-extensions",
    "--no-first-run",
    "--use-mock-keychain",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)
TIMEOUT = 180  # seconds
DATE = re.compile(rb"(/(?:Creation|Mod)Date \(D:)\d{14}")
NODE = re.compile(rb"\(node\d{8}\)")


def find() -> Path | None:
    candidates = [
        *COMMANDS,
        *(f"/Applications/{name}.app/Contents/MacOS/{name}" for name in MAC_APPLICATIONS),
        *(
            f"{os.environ[at]}/{name}"
            for at in WINDOWS_FOLDERS
            if at in os.environ
            for name in WINDOWS_PROGRAMS
        ),
    ]
    return next((Path(found) for name in candidates if (found := shutil.which(name))), None)


def run(program: Path, page: bytes, folder: Path, *options: str) -> bytes:
    """Opens the page offline, with a profile of its own in `folder`, and returns the standard output."""
    source = folder / "report.html"
    source.write_bytes(page)
    # Chromium refuses to start its sandbox as root, which is the usual user in a container.
    as_root = ["--no-sandbox"] if sys.platform == "linux" and os.geteuid() == 0 else []
    command = [
        str(program),
        *FLAGS,
        *as_root,
        f"--user-data-dir={folder / 'profile'}",
        *options,
        source.as_uri(),
    ]
    try:
        return subprocess.run(command, capture_output=True, check=True, timeout=TIMEOUT).stdout
    except subprocess.TimeoutExpired as error:
        raise BuildError(f"{program.name} did not finish in {TIMEOUT} seconds") from error
    except (OSError, subprocess.CalledProcessError) as error:
        raise BuildError(f"{program.name} could not be run") from error


def _repeatable(printed: bytes) -> bytes:
    """Fixes the dates, and the numbers of the tagged nodes, which vary with how fast the page loaded.

    Each replacement is as long as the original, so that the file's offsets stay valid.
    """
    numbers = {
        node: position for position, node in enumerate(sorted(set(NODE.findall(printed))), 1)
    }
    renumbered = NODE.sub(lambda node: b"(node%08d)" % numbers[node[0]], printed)
    return DATE.sub(rb"\g<1>19800101000000", renumbered)


def print_page(program: Path, page: bytes) -> bytes:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        target = Path(name) / "report.pdf"
        options = (
            f"--print-to-pdf={target}",
            "--no-pdf-header-footer",
            "--generate-pdf-document-outline",
        )
        run(program, page, Path(name), *options)
        if not target.exists():
            raise BuildError(f"{program.name} printed nothing")
        return _repeatable(target.read_bytes())
