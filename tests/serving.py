"""`pepstrata app` as a user starts it, and requests to that server."""

import http.client
import json
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlencode


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    port: int
    token: str

    def request(self, route, sent=None, headers=None, **query):
        """The status, the body and the headers. The token is given unless the query sets it to None."""
        query = {name: value for name, value in ({"token": self.token} | query).items() if value is not None}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        method, body = ("GET", None) if sent is None else ("POST", json.dumps(sent))
        connection.request(
            method, f"{route}?{urlencode(query)}", body, {"Content-Type": "application/json"} | (headers or {})
        )
        response = connection.getresponse()
        return response.status, response.read(), response.headers

    def ask(self, route, sent=None, status=200, **query):
        found, body, _ = self.request(route, sent, **query)
        assert found == status, body
        return json.loads(body)

    def finished(self, job):
        while (record := self.ask(f"/api/jobs/{job}"))["status"] == "running":
            time.sleep(0.1)
        return record


@contextmanager
def serving(*folders, command=(sys.executable, "-m", "pepstrata"), **popen):
    process = subprocess.Popen([*command, "app", *folders, "--no-browser"], stdout=subprocess.PIPE, text=True, **popen)
    try:
        found = re.search(r"http://127\.0\.0\.1:(\d+)/\?token=(\S+)", process.stdout.readline())
        yield Server(process, found[0], int(found[1]), found[2])
    finally:
        process.send_signal(signal.SIGTERM)
        process.communicate(timeout=30)
