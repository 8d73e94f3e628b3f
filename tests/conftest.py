import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from epizoo import Registry
from epizoo_harness.cli import main
from epizoo_harness.datasets.sources import open_data

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """No test sees the user's cache or writes into the checkout."""
    if os.environ.get("EPIZOO_DATA"):
        monkeypatch.setenv("EPIZOO_DATA", str(DATA))
    monkeypatch.setenv("EPIZOO_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


DATA = Path(os.environ.get("EPIZOO_DATA", "")).resolve()


@pytest.fixture(scope="session")
def data_folder():
    """The folder of real data sets. Without it a test skips, except in CI."""
    if not os.environ.get("EPIZOO_DATA"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("EPIZOO_DATA is not set")
    return DATA


@pytest.fixture(scope="session")
def jhu(data_folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EPIZOO_DATA", str(data_folder))
        return open_data("jhu", Registry())


@pytest.fixture(scope="session")
def demo():
    return open_data("demo", Registry())


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).parents[1]


@pytest.fixture
def cli(capsys):
    """Run the command line in this process. Gives `returncode`, `stdout` and `stderr`."""

    def call(*arguments):
        capsys.readouterr()
        status = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code or 0
        return subprocess.CompletedProcess(arguments, status, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def command():
    """The start of a command line that runs epizoo in a process of its own."""
    return [sys.executable, "-m", "epizoo_harness.cli"]
