"""This module drives headless Chromium through a pipe, with its DevTools protocol."""

import json
import os
import subprocess
import time
from contextlib import contextmanager

from dxreport.report.writers import browser

PATIENCE = 120  # seconds, after which a test fails and does not hang
END_OF_MESSAGE = b"\0"


def eventually(probe):
    """Call `probe` until it returns a true value, and return that. Fail if it takes too long."""
    deadline = time.monotonic() + PATIENCE
    while not (result := probe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


class Tab:
    """A `Tab` is a page open in a running Chromium, in which a test can run JavaScript."""

    def __init__(self, process, url):
        self.process = process
        self.sent = 0  # the number of messages so far, which is also the id of the last one
        self.unread = b""  # what has come through the pipe and is not yet parsed
        self.session = {}  # until the tab exists, messages go to the browser as a whole
        target = self.call("Target.createTarget", url=url)["targetId"]
        attached = self.call("Target.attachToTarget", targetId=target, flatten=True)
        self.session = {"sessionId": attached["sessionId"]}

    def _receive(self):
        """Wait for the browser's next message, and return it parsed."""
        while END_OF_MESSAGE not in self.unread:
            chunk = self.process.stdout.read(1 << 16)
            assert chunk, "the browser has gone"
            self.unread += chunk
        text, _, self.unread = self.unread.partition(END_OF_MESSAGE)
        return json.loads(text)

    def call(self, method, **params):
        """Call a method of the protocol and return its result, which is empty if the call fails."""
        self.sent += 1
        message = {"id": self.sent, "method": method, "params": params} | self.session
        self.process.stdin.write(json.dumps(message).encode() + END_OF_MESSAGE)
        while True:
            answer = self._receive()
            if answer.get("id") == self.sent:  # The browser also sends events, which have no id.
                return answer.get("result", {})

    def value(self, script):
        """Return the value of a script, or None if it fails, as it may while the page reloads."""
        evaluation = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        return evaluation.get("result", {}).get("value")

    def until(self, script):
        """Run a script again and again until its value is true, and return that value."""
        return eventually(lambda: self.value(script))


@contextmanager
def opened(url, profile):
    """Start Chromium with its profile in this folder, and yield a `Tab` that shows the URL."""
    flags = []
    for flag in browser.FLAGS:
        if "resolver" in flag:
            # dxreport lets the browser reach no host, but a test's own server must be reachable.
            flag += ", EXCLUDE 127.0.0.1"
        flags.append(flag)
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    program = [browser.find(), *flags, f"--user-data-dir={profile}", "--remote-debugging-pipe"]
    # Chromium reads descriptor 3 and writes 4, so a shell joins those to the two pipes.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", *program]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as process:
        try:
            yield Tab(process, url)
        finally:
            process.terminate()
