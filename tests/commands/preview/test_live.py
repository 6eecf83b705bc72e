"""`dxreport preview` as its own process, and in a browser. The counts are made up."""

import http.client
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager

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
    command = [
        sys.executable,
        "-m",
        "dxreport",
        "preview",
        "study.yaml",
        "--port",
        "0",
        "--no-open",
        *options,
    ]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    # A shell's background job would inherit an order to ignore Ctrl-C.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, cwd=folder, **streams) as process:
        signal.signal(signal.SIGINT, previous)
        try:
            yield (
                process,
                int(re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())[1]),
            )
        finally:
            process.kill()


def fetched(port, path="/", method="GET", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)) as connection:
        connection.request(method, path, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


def shows(port, text):
    return eventually(lambda: text in (page := fetched(port)[1]) and page)


def test_it_follows_the_study_its_data_and_its_templates_and_writes_nothing(tmp_path):
    for name in ("study", "study/house"):
        (tmp_path / name).mkdir()
    study, data = tmp_path / "study/study.yaml", tmp_path / "data/counts.csv"
    study.write_text("title: First\ntables: ../data/counts.csv\n")
    with previewing(study.parent, "--templates", "house") as (process, port):
        assert "Below is the last" not in shows(port, "there is no file")
        data.parent.mkdir()
        data.write_text(COUNTS)
        assert "86.3" in shows(port, "<h1>First</h1>")
        data.write_text(COUNTS.replace("44", "21"))
        shows(port, "21/28")
        (tmp_path / "saved").write_text("title: Second\ntables: ../data/counts.csv\n")
        (tmp_path / "saved").replace(study)  # as many editors save
        shows(port, "<h1>Second</h1>")
        (study.parent / "house/custom.css").write_text("h1 { color: teal }")
        shows(port, "color: teal")
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=PATIENCE)[0]
    assert process.returncode == 0 and "has stopped" in said and "Traceback" not in said
    assert {path.name for path in tmp_path.rglob("*") if path.is_file()} == {
        "study.yaml",
        "counts.csv",
        "custom.css",
    }


def test_it_outlives_an_odd_file_name_and_the_loss_of_its_folder(tmp_path):
    folder = tmp_path / "study"

    def save(title):
        folder.mkdir(exist_ok=True)
        (folder / "study.yaml").write_text(f"title: {title}\ntables: ../counts.csv\n")

    (tmp_path / "counts.csv").write_text(COUNTS)
    save("First")
    with previewing(folder) as (_, port):
        shows(port, "<h1>First</h1>")
        (folder / os.fsdecode(b"Z\xfcrich.txt")).touch()
        save("Second")
        shows(port, "<h1>Second</h1>")
        shutil.rmtree(folder)
        shows(port, "could not be built")
        save("Third")
        assert "could not be built" not in shows(port, "<h1>Third</h1>")


def test_whatever_a_template_could_include_is_watched(tmp_path):
    house, elsewhere = tmp_path / "house", tmp_path / "elsewhere"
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
    study, place = (
        tmp_path / "study.yaml",
        "Math.round(document.getElementById('risk').getBoundingClientRect().top)",
    )
    study.write_text("title: First\ntables: counts.csv\n")
    with (
        previewing(tmp_path) as (process, port),
        opened(f"http://127.0.0.1:{port}/", tmp_path / "profile") as tab,
    ):
        tab.until(
            "document.readyState == 'complete' && !document.getElementById('explorer').hidden"
        )
        assert "Open STARD items: " in tab.value(
            "document.getElementById('preview-stard').innerText"
        )
        tab.value("document.querySelector('#appendix details').open = true")
        tab.value("document.getElementById('risk').scrollIntoView(); scrollBy(0, 40)")
        was = tab.value(place)
        study.write_text(
            f"title: Second\ntables: counts.csv\nreport: {{text: {{accuracy: {'More words. ' * 99}}}}}\n"
        )
        tab.until(f"document.title == 'Second' && Math.abs({place} - {was}) <= 1")
        assert tab.value("document.querySelector('#appendix details').open")
        study.write_text("title: Third\ntables: counts.csv\ncolour: red\n")
        assert "study.yaml:3" in tab.until("document.getElementById('preview-errors').innerText")
        tab.until(f"document.title == 'Second' && Math.abs({place} - {was}) <= 1")
        assert (
            tab.value("document.getElementById('preview-errors').getBoundingClientRect().top") == 0
        )
        process.send_signal(signal.SIGINT)
        tab.until("!document.getElementById('preview-stopped').hidden")


@pytest.fixture
def serving():
    with server.open_server(0) as listening, run.serving(listening):
        listening.show(server.Page("first", b"the report"))
        yield listening.server_address


def test_it_serves_only_the_report_and_only_to_this_machine(serving):
    address, port = serving
    assert address == "127.0.0.1"
    assert (
        fetched(port) == fetched(port, "/?again", Host=f"LOCALHOST:{port}") == (200, "the report")
    )
    for host in (
        "example.org",
        f"example.org:{port}",
        f"localhost.example.org:{port}",
        "127.0.0.1:1",
        "",
    ):
        status, text = fetched(port, Host=host)
        assert status == 403 and "the report" not in text
    assert {
        fetched(port, path)[0] for path in ("/study.yaml", "/../study.yaml", "/results.json")
    } == {404}
    assert fetched(port, method="POST")[0] == 501


def test_a_port_in_use_and_a_missing_study_are_told(tmp_path, monkeypatch):
    (tmp_path / "counts.csv").write_text(COUNTS)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = CliRunner().invoke(
            main, ["preview", str(tmp_path / "counts.csv"), "--port", str(port)]
        )
        monkeypatch.setattr(server, "USUAL_PORT", port)
        with server.open_server(None) as other:
            assert other.server_address[1] != port
    assert (
        refused.exit_code == 3 and f"port {port}" in refused.stderr and "--port" in refused.stderr
    )
    missing = CliRunner().invoke(main, ["preview", str(tmp_path / "count.csv")])
    assert missing.exit_code == 2 and '"counts.csv"' in missing.stderr


def test_the_browser_is_opened_at_the_page(tmp_path, monkeypatch):
    def interrupt(*_):
        eventually(lambda: addresses)
        raise KeyboardInterrupt

    addresses = []
    (tmp_path / "counts.csv").write_text(COUNTS)
    monkeypatch.setattr("webbrowser.open", addresses.append)
    monkeypatch.setattr(run.watching, "wait_for_change", interrupt)
    done = CliRunner().invoke(main, ["preview", str(tmp_path / "counts.csv"), "--port", "0"])
    assert (
        done.exit_code == 0
        and f"is at {addresses[0]} " in done.stdout
        and "Built in" in done.stdout
    )
