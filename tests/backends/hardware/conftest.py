import pytest

from tests.backends.hardware.mock_cloud import Cloud, forbid_network


@pytest.fixture(autouse=True)
def _offline(monkeypatch):
    forbid_network(monkeypatch)


@pytest.fixture
def cloud(tmp_path, monkeypatch):
    return Cloud(tmp_path / "cloud").install(monkeypatch)


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "run.journal"
