"""The preview's loop: build, show, and wait for a change."""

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
from dxreport.commands.preview.server import Page, Server, listening
from dxreport.study.loading import data_paths
from dxreport.study.problems import count_with_noun


def _build_and_show(builder: Builder, server: Server) -> None:
    start, edition = time.perf_counter(), uuid.uuid4().hex
    builder.build()
    server.show(Page(edition, builder.page(edition)))
    notes, clock = builder.notes, time.strftime("%H:%M:%S")
    for line in notes.errors or notes.warnings:
        terminal.tell(line)
    if notes.errors:
        terminal.say(f"{clock} Not built. Correct the above and save.")
    else:
        seconds = time.perf_counter() - start
        terminal.say(
            f"{clock} Built in {seconds:.1f} s, with {count_with_noun(len(notes.warnings), 'warning')}."
        )


@contextmanager
def serving(server: Server) -> Iterator[None]:
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield
    finally:
        server.shutdown()


def run(builder: Builder, port: int | None, open_browser: bool) -> None:
    """Until it is interrupted."""
    if not builder.path.is_file():
        api.load(builder.path)  # which refuses, with the nearest name
    with listening(port) as server, serving(server):
        terminal.say(f"The preview is at {server.url} until you press Ctrl-C.")
        if open_browser:  # some systems wait for the browser to close
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        home = Path.cwd()
        path, templates = home / builder.path, builder.templates and home / builder.templates
        while True:
            # Each file is stamped before it is read, so that no edit goes unseen.
            study = watching.stamps([path], None)
            files = [path, *data_paths(path)]
            built_from = watching.stamps(files, templates) | study
            with suppress(OSError):
                os.chdir(home)  # which may have been deleted and made again
            _build_and_show(builder, server)
            watching.wait_for_change(files, templates, built_from)
