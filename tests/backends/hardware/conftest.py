import threading
from contextlib import closing

import pytest

from tests.backends.hardware.cloud import Cloud
from tests.backends.hardware.offline import hurry, isolate


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path_factory):
    folder = tmp_path_factory.mktemp("account")
    isolate(monkeypatch, folder)
    hurry(monkeypatch)
    yield folder
    # A request that was given up must end while the network is still blocked.
    while late := [thread for thread in threading.enumerate() if "qclarkson" in thread.name]:
        late[0].join()


@pytest.fixture
def cloud(offline, monkeypatch):
    with closing(Cloud()) as cloud:
        yield cloud.install(monkeypatch, offline)


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "run.journal"
