"""This module prints a page as a PDF with an installed Chrome, Edge or Chromium."""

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
# These are environment variables, each of which names a folder that may hold the programs.
WINDOWS_FOLDERS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
WINDOWS_PROGRAMS = ("Google/Chrome/Application/chrome.exe", "Microsoft/Edge/Application/msedge.exe")

# With these the browser opens no window, asks nothing, and cannot reach the network.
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
TIMEOUT_SECONDS = 180

# These match what varies between two printings of one page: the 14 digits of a date and time, and
# the id of a node among the PDF's tags.
PDF_DATE = re.compile(rb"(/(?:Creation|Mod)Date \(D:)\d{14}")
PDF_NODE_ID = re.compile(rb"\(node\d{8}\)")


def find() -> Path | None:
    """Return the path of an installed Chrome, Edge or Chromium, or None if there is none."""
    candidates = list(COMMANDS)
    for name in MAC_APPLICATIONS:
        candidates.append(f"/Applications/{name}.app/Contents/MacOS/{name}")
    for variable in WINDOWS_FOLDERS:
        if variable in os.environ:
            candidates += [f"{os.environ[variable]}/{name}" for name in WINDOWS_PROGRAMS]

    for candidate in candidates:
        if program := shutil.which(candidate):
            return Path(program)
    return None


def run(program: Path, page: bytes, folder: Path, *options: str) -> bytes:
    """Open a page offline in a browser, and return what the browser writes to standard output.

    The page, and a profile of the browser's own, are kept in `folder`.
    """
    source = folder / "report.html"
    source.write_bytes(page)
    command = [str(program), *FLAGS]
    # Chromium refuses to start its sandbox as root, which is the usual user in a container.
    if sys.platform == "linux" and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += [f"--user-data-dir={folder / 'profile'}", *options, source.as_uri()]
    try:
        finished = subprocess.run(command, capture_output=True, check=True, timeout=TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise BuildError(f"{program.name} did not finish in {TIMEOUT_SECONDS} seconds") from error
    except (OSError, subprocess.CalledProcessError) as error:
        raise BuildError(f"{program.name} could not be run") from error
    return finished.stdout


def _make_repeatable(pdf: bytes) -> bytes:
    """Return a browser's PDF with fixed dates, and with its tagged nodes numbered from 1.

    Their own numbers vary with how fast the page loaded. Each replacement is as long as the
    original, so that the file's offsets stay valid.
    """
    node_ids = sorted(set(PDF_NODE_ID.findall(pdf)))
    new_ids = {node_id: b"(node%08d)" % number for number, node_id in enumerate(node_ids, 1)}
    renumbered = PDF_NODE_ID.sub(lambda match: new_ids[match[0]], pdf)
    return PDF_DATE.sub(rb"\g<1>19800101000000", renumbered)


def print_page(program: Path, page: bytes) -> bytes:
    """Return the PDF that this browser prints of an HTML page, or raise BuildError."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder_name:
        folder = Path(folder_name)
        target = folder / "report.pdf"
        options = (
            f"--print-to-pdf={target}",
            "--no-pdf-header-footer",
            "--generate-pdf-document-outline",
        )
        run(program, page, folder, *options)
        if not target.exists():
            raise BuildError(f"{program.name} printed nothing")
        return _make_repeatable(target.read_bytes())
