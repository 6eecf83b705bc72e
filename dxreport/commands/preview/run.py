"""This module runs the preview's loop: build the report, show it, and wait for a change."""

import os
import threading
import time
import uuid
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dxreport import api
from dxreport.commands import terminal
from dxreport.commands.preview import watching
from dxreport.commands.preview.builds import Builder
from dxreport.commands.preview.server import Page, Server, open_server
from dxreport.study.loading import data_paths
from dxreport.study.problems import count_with_noun

STOP_CHECK_SECONDS = 0.05  # how often the server looks whether it should stop


def _build_and_show(builder: Builder, server: Server) -> None:
    """Build the report, hand it to the server, and say in the terminal how that went."""
    start = time.perf_counter()
    edition = uuid.uuid4().hex
    builder.build()
    server.show(Page(edition, builder.page(edition)))

    notes = builder.notes
    clock = time.strftime("%H:%M:%S")
    for line in notes.errors or notes.warnings:
        terminal.print_message(line)
    if notes.errors:
        terminal.print_result(f"{clock} Not built. Correct the above and save.")
    else:
        seconds = time.perf_counter() - start
        warnings = count_with_noun(len(notes.warnings), "warning")
        terminal.print_result(f"{clock} Built in {seconds:.1f} s, with {warnings}.")


@contextmanager
def serving(server: Server) -> Iterator[None]:
    """Answer requests in another thread for as long as this context lasts."""
    threading.Thread(target=server.serve_forever, args=(STOP_CHECK_SECONDS,), daemon=True).start()
    try:
        yield
    finally:
        server.shutdown()


def run(builder: Builder, port: int | None, open_browser: bool) -> None:
    """Serve the report, and build it again after each change, until the user interrupts."""
    if not builder.path.is_file():
        api.load(builder.path)  # This raises an error that suggests the nearest file name.
    with open_server(port) as server, serving(server):
        terminal.print_result(f"The preview is at {server.url} until you press Ctrl-C.")
        if open_browser:  # On some systems this waits until the browser is closed.
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        home = Path.cwd()
        path = home / builder.path
        templates = home / builder.templates if builder.templates else None
        while True:
            # Each file is stamped before it is read, so that no edit goes unseen.
            study_stamp = watching.stamps([path], None)
            files = [path, *data_paths(path)]
            built_from = watching.stamps(files, templates) | study_stamp
            with suppress(OSError):
                os.chdir(home)  # The folder may have been deleted and made again.
            _build_and_show(builder, server)
            watching.wait_for_change(files, templates, built_from)
