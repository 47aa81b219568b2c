import threading
from contextlib import closing

import pytest

from tests.backends.hardware.clock import Clock
from tests.backends.hardware.cloud import Cloud, connect
from tests.backends.hardware.offline import isolate


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path_factory):
    folder = tmp_path_factory.mktemp("account")
    isolate(monkeypatch, folder)
    yield folder
    # A request that was given up must end while the network is still blocked.
    while late := [thread for thread in threading.enumerate() if "qclarkson" in thread.name]:
        late[0].join()


@pytest.fixture
def clock(offline, monkeypatch):
    return Clock(monkeypatch, offline)


@pytest.fixture
def cloud(offline, clock, monkeypatch):
    with closing(Cloud(offline, clock)) as cloud:
        connect(monkeypatch, offline, cloud.port)
        yield cloud


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "run.journal"
