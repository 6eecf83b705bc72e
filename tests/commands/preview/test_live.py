"""These tests run `dxreport preview` as its own process, and in a browser.

The counts are made up.
"""

import http.client
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager
from typing import NamedTuple

import pytest
from click.testing import CliRunner
from devtools import PATIENCE, eventually, opened

from dxreport.commands.cli import main
from dxreport.commands.preview import run, server, watching
from dxreport.report.writers import browser

COUNTS = "test,tp,fp,fn,tn\nrapid,44,11,7,168\n"
pytestmark = pytest.mark.skipif(
    sys.platform == "win32", reason="signals and descriptors are those of POSIX"
)


@contextmanager
def previewing(folder, *options):
    """Start a preview of the folder's study.yaml, and yield its process and its port."""
    arguments = ["preview", "study.yaml", "--port", "0", "--no-open", *options]
    command = [sys.executable, "-m", "dxreport", *arguments]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    # A shell's background job would inherit an order to ignore Ctrl-C.
    previous_handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, cwd=folder, **streams) as process:
        signal.signal(signal.SIGINT, previous_handler)
        try:
            address = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())
            yield process, int(address[1])
        finally:
            process.kill()


class Response(NamedTuple):
    """A `Response` holds what the server answered to one request."""

    status: int
    text: str


def fetch(port, path="/", method="GET", **headers):
    """Send one request to the server on this port of this machine, and return its response."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)) as connection:
        connection.request(method, path, headers=headers)
        answer = connection.getresponse()
        return Response(answer.status, answer.read().decode())


def wait_for_page_with(port, text):
    """Wait until the preview's page has this text in it, and return the page."""

    def page_if_it_has_the_text():
        page = fetch(port).text
        return page if text in page else None

    return eventually(page_if_it_has_the_text)


def name_shown_on_hover(tab, selector):
    """Move the mouse onto an element, and return the name that then appears above it."""
    element = f"document.querySelector({selector!r})"
    label = f"getComputedStyle({element}, '::before').content"
    assert tab.value(label) == "none"
    tab.value(f"{element}.scrollIntoView({{block: 'center'}})")
    box = tab.value(f"{element}.getBoundingClientRect().toJSON()")
    middle = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
    tab.call("Input.dispatchMouseEvent", type="mouseMoved", **middle)
    name = tab.until(f"{label} != 'none' && {label}")
    tab.call("Input.dispatchMouseEvent", type="mouseMoved", x=0, y=0)
    return name.strip('"')


def test_it_follows_the_study_its_data_and_its_templates_and_writes_nothing(tmp_path):
    for name in ("study", "study/house"):
        (tmp_path / name).mkdir()
    study = tmp_path / "study/study.yaml"
    data = tmp_path / "data/counts.csv"
    study.write_text("title: First\ntables: ../data/counts.csv\n")
    with previewing(study.parent, "--templates", "house") as (process, port):
        assert "Below is the last" not in wait_for_page_with(port, "there is no file")
        data.parent.mkdir()
        data.write_text(COUNTS)
        assert "86.3" in wait_for_page_with(port, "<h1>First</h1>")
        data.write_text(COUNTS.replace("44", "21"))
        wait_for_page_with(port, "21/28")
        (tmp_path / "saved").write_text("title: Second\ntables: ../data/counts.csv\n")
        (tmp_path / "saved").replace(study)  # as many editors save
        wait_for_page_with(port, "<h1>Second</h1>")
        (study.parent / "house/custom.css").write_text("h1 { color: teal }")
        wait_for_page_with(port, "color: teal")
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0
    assert "has stopped" in output
    assert "Traceback" not in output
    file_names = {path.name for path in tmp_path.rglob("*") if path.is_file()}
    assert file_names == {"study.yaml", "counts.csv", "custom.css"}


def test_it_outlives_an_odd_file_name_and_the_loss_of_its_folder(tmp_path):
    folder = tmp_path / "study"

    def save_study(title):
        folder.mkdir(exist_ok=True)
        (folder / "study.yaml").write_text(f"title: {title}\ntables: ../counts.csv\n")

    (tmp_path / "counts.csv").write_text(COUNTS)
    save_study("First")
    with previewing(folder) as (_, port):
        wait_for_page_with(port, "<h1>First</h1>")
        (folder / os.fsdecode(b"Z\xfcrich.txt")).touch()
        save_study("Second")
        wait_for_page_with(port, "<h1>Second</h1>")
        shutil.rmtree(folder)
        wait_for_page_with(port, "could not be built")
        save_study("Third")
        assert "could not be built" not in wait_for_page_with(port, "<h1>Third</h1>")


def test_whatever_a_template_could_include_is_watched(tmp_path):
    house = tmp_path / "house"
    elsewhere = tmp_path / "elsewhere"
    for folder in (house, elsewhere):
        folder.mkdir()
    (house / "parts").symlink_to(elsewhere)
    (elsewhere / "back").symlink_to(house)
    for path in (house / "logo.svg", house / ".logo.svg.swp", elsewhere / "head.html"):
        path.touch()
    assert set(watching.stamps([], house)) == {house, house / "logo.svg", house / "parts/head.html"}


@pytest.mark.skipif(browser.find() is None, reason="needs Chromium")
def test_the_page_reloads_where_it_was_and_keeps_the_last_good_report(tmp_path):
    (tmp_path / "counts.csv").write_text(COUNTS)
    study = tmp_path / "study.yaml"
    study.write_text("title: First\ntables: counts.csv\n")
    is_ready = "document.readyState == 'complete' && !document.getElementById('explorer').hidden"
    top_of_risk = "Math.round(document.getElementById('risk').getBoundingClientRect().top)"
    errors = "document.getElementById('preview-errors')"
    with (
        previewing(tmp_path) as (process, port),
        opened(f"http://127.0.0.1:{port}/", tmp_path / "profile") as tab,
    ):
        tab.until(is_ready)
        open_items = tab.value("document.getElementById('preview-stard').innerText")
        assert "Open STARD items: " in open_items
        assert name_shown_on_hover(tab, "#summary p:nth-of-type(2)") == "summary.result"
        assert name_shown_on_hover(tab, "#summary .table") == "main-results"
        assert name_shown_on_hover(tab, "#risk p") == "risk"
        assert name_shown_on_hover(tab, "#summary figure") == "risk-plot"
        tab.value("document.querySelector('#appendix details').open = true")
        tab.value("document.getElementById('risk').scrollIntoView(); scrollBy(0, 40)")
        top_before = tab.value(top_of_risk)
        is_second_in_place = (
            f"document.title == 'Second' && Math.abs({top_of_risk} - {top_before}) <= 1"
        )

        # A long passage is added above the section that is in view.
        passage = "More words. " * 99
        study.write_text(
            f"title: Second\ntables: counts.csv\nreport: {{text: {{accuracy: {passage}}}}}\n"
        )
        tab.until(is_second_in_place)
        assert tab.value("document.querySelector('#appendix details').open")

        # A faulty edit puts its error at the top of the window, over the last good report.
        study.write_text("title: Third\ntables: counts.csv\ncolour: red\n")
        assert "study.yaml:3" in tab.until(f"{errors}.innerText")
        tab.until(is_second_in_place)
        assert tab.value(f"{errors}.getBoundingClientRect().top") == 0

        process.send_signal(signal.SIGINT)
        tab.until("!document.getElementById('preview-stopped').hidden")


@pytest.fixture
def serving():
    """Serve a stand-in for a report on a free port, and yield the address and the port."""
    with server.open_server(0) as listening, run.serving(listening):
        listening.show(server.Page("first", b"the report"))
        yield listening.server_address


def test_it_serves_only_the_report_and_only_to_this_machine(serving):
    address, port = serving
    assert address == "127.0.0.1"
    assert fetch(port) == (200, "the report")
    assert fetch(port, "/?again", Host=f"LOCALHOST:{port}") == (200, "the report")
    foreign_hosts = [
        "example.org",
        f"example.org:{port}",
        f"localhost.example.org:{port}",
        "127.0.0.1:1",
        "",
    ]
    for host in foreign_hosts:
        response = fetch(port, Host=host)
        assert response.status == 403
        assert "the report" not in response.text
    for path in ("/study.yaml", "/../study.yaml", "/results.json"):
        assert fetch(port, path).status == 404
    assert fetch(port, method="POST").status == 501


def test_a_port_in_use_and_a_missing_study_are_reported(tmp_path, monkeypatch):
    counts = tmp_path / "counts.csv"
    counts.write_text(COUNTS)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = CliRunner().invoke(main, ["preview", str(counts), "--port", str(port)])
        monkeypatch.setattr(server, "USUAL_PORT", port)
        with server.open_server(None) as fallback:
            assert fallback.server_address[1] != port
    assert refused.exit_code == 3
    assert f"port {port}" in refused.stderr
    assert "--port" in refused.stderr

    missing = CliRunner().invoke(main, ["preview", str(tmp_path / "count.csv")])
    assert missing.exit_code == 2
    assert '"counts.csv"' in missing.stderr


def test_the_browser_is_opened_at_the_page(tmp_path, monkeypatch):
    addresses = []

    def interrupt_once_opened(*_):
        eventually(lambda: addresses)
        raise KeyboardInterrupt

    (tmp_path / "counts.csv").write_text(COUNTS)
    monkeypatch.setattr("webbrowser.open", addresses.append)
    monkeypatch.setattr(run.watching, "wait_for_change", interrupt_once_opened)
    done = CliRunner().invoke(main, ["preview", str(tmp_path / "counts.csv"), "--port", "0"])
    assert done.exit_code == 0
    assert f"is at {addresses[0]} " in done.stdout
    assert "Built in" in done.stdout
