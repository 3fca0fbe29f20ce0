import os
import shutil
import signal
import socket
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", max_examples=40, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

# A shell starts its background jobs with Ctrl-C ignored. Commands would inherit that, but do not inherit a handler.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def real_starts_in_long_trials(request, monkeypatch):
    if request.node.get_closest_marker("long"):
        monkeypatch.setenv("HUGENHOLTZ_TEST_AFRESH", "1")


@pytest.fixture(scope="session")
def small_catalogue():
    """Orders 2 to 6, classified. Tests only read it."""
    return Path(os.environ["HUGENHOLTZ_TEST_FOLDER"], "catalogue.sqlite")


@pytest.fixture
def db(small_catalogue, tmp_path):
    """A copy of the small catalogue, under the default name in the current folder."""
    return shutil.copy(small_catalogue, tmp_path / "catalogue.sqlite")


@pytest.fixture
def dead_port():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
