import gc
import os
from pathlib import Path

# The matrices here are small, and test processes that run side by side would fight over threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public test data, which belongs to others and is not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("QCLARKSON_DATA", default))
    if not folder.is_dir():
        pytest.skip(f"no public test data at {folder}; set QCLARKSON_DATA to its folder")
    return folder


def pytest_collection_finish():
    # Otherwise every full garbage collection walks through all the imported modules and tests.
    gc.freeze()
