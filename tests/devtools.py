"""Drives headless Chromium through a pipe, with its DevTools protocol."""

import json
import os
import subprocess
import time
from contextlib import contextmanager

from dxreport.report.writers import browser

PATIENCE = 120  # seconds, after which a test fails and does not hang


def eventually(probe):
    """The first true value that `probe` gives."""
    deadline = time.monotonic() + PATIENCE
    while not (found := probe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


class Tab:
    def __init__(self, process, url):
        self.process, self.sent, self.unread, self.session = process, 0, b"", {}
        target = self.call("Target.createTarget", url=url)["targetId"]
        self.session = {
            "sessionId": self.call("Target.attachToTarget", targetId=target, flatten=True)[
                "sessionId"
            ]
        }

    def call(self, method, **params):
        self.sent += 1
        message = {"id": self.sent, "method": method, "params": params} | self.session
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while True:
            while b"\0" not in self.unread:
                chunk = self.process.stdout.read(1 << 16)
                assert chunk, "the browser has gone"
                self.unread += chunk
            text, _, self.unread = self.unread.partition(b"\0")
            if (answer := json.loads(text)).get("id") == self.sent:
                return answer.get("result", {})

    def value(self, script):
        """None if the script fails, as it may while the page reloads."""
        return (
            self.call("Runtime.evaluate", expression=script, returnByValue=True)
            .get("result", {})
            .get("value")
        )

    def until(self, script):
        return eventually(lambda: self.value(script))


@contextmanager
def opened(url, profile):
    flags = [flag + ", EXCLUDE 127.0.0.1" if "resolver" in flag else flag for flag in browser.FLAGS]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    program = [browser.find(), *flags, f"--user-data-dir={profile}", "--remote-debugging-pipe"]
    # Chromium reads descriptor 3 and writes 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", *program]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as process:
        try:
            yield Tab(process, url)
        finally:
            process.terminate()
