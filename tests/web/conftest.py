import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.studies import environment


@contextmanager
def running_app(folder):
    """The real command. It keeps its uploads under `folder`."""
    command = [sys.executable, "-c", "from meritocracy.cli import main; main()", "app", "--no-browser"]
    with subprocess.Popen(
        command,
        env=environment(TMPDIR=str(folder)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as app:
        try:
            app.address = app.stdout.readline().split()[-1]
            yield app
        finally:
            app.send_signal(signal.SIGINT)
            assert "Traceback" not in app.communicate(timeout=30)[0]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with running_app(tmp_path_factory.mktemp("app")) as app:
        yield app.address
