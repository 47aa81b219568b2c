import socket
from contextlib import closing

import pytest

from qclarkson import linprog
from tests.backends.hardware.cloud import Cloud
from tests.backends.hardware.offline import HOST, Blocked
from tests.backends.hardware.problems import demanding_lp


def test_only_the_tests_own_server_can_be_reached(cloud, monkeypatch):
    socket.create_connection((HOST, cloud.port)).close()
    with closing(Cloud(cloud.folder)) as other:
        with socket.socket() as raw, pytest.raises(Blocked):
            raw.connect((HOST, other.port))
        monkeypatch.setenv("IAM_URL", f"http://{HOST}:{other.port}")
        with pytest.raises(Blocked):
            linprog(**demanding_lp(), backend="ibm:first")
        assert not other.requests
