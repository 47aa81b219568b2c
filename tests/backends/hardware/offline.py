"""Keeps IBM's client on the test's own server: every other address is blocked."""

import os
import socket

from qiskit_ibm_runtime.accounts import management

HOST = "127.0.0.1"
TOKEN = "made-up-key-0123456789abcdef"
_CONNECT, _CONNECT_EX = socket.socket.connect, socket.socket.connect_ex
_GETADDRINFO = socket.getaddrinfo


class Blocked(BaseException):
    """Not an `Exception`, so that no library takes it for an outage and carries on."""


def isolate(monkeypatch, folder, port=None):
    """Call it before a client exists. Only `port` on loopback is open, and no account is saved."""

    def allowed(address):
        if not isinstance(address, tuple) or port is None or address[:2] != (HOST, port):
            raise Blocked(f"a test tried to reach {address}")
        return address

    def look_up(host, port, *options, **more):
        return _GETADDRINFO(*allowed((host, port)), *options, **more)

    def refuse(name, *_, **__):
        raise Blocked(f"a test tried to look up {name}")

    monkeypatch.setattr(socket.socket, "connect", lambda self, to: _CONNECT(self, allowed(to)))
    monkeypatch.setattr(
        socket.socket, "connect_ex", lambda self, to: _CONNECT_EX(self, allowed(to))
    )
    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    for name in ("gethostbyname", "gethostbyname_ex"):
        monkeypatch.setattr(socket, name, refuse)

    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith(("QISKIT_IBM_", "GLOBAL_")):
            monkeypatch.delenv(name)
    empty = os.path.join(folder, "no-credentials")
    open(empty, "w").close()
    monkeypatch.setenv("IBM_CREDENTIALS_FILE", empty)
    monkeypatch.setattr(management, "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", f"{folder}/accounts.json")
    if port is not None:
        url = f"http://{HOST}:{port}"
        for name in ("IAM_URL", "GLOBAL_SEARCH_URL", "GLOBAL_CATALOG_URL"):
            monkeypatch.setenv(name, url)
        # The client takes a URL as it is only if it holds this word.
        monkeypatch.setenv("QISKIT_IBM_URL", f"{url}/experimental")
        monkeypatch.setenv("QISKIT_IBM_TOKEN", TOKEN)
        monkeypatch.setenv("USAGE_DATA_OPT_OUT", "True")  # or each request walks the stack
