import hashlib
import shutil

import pytest

from tests.pipelines.processes import background, free_port, wait_for_http
from tests.studies import copy_of


@pytest.fixture(scope="session")
def prefect_url(tmp_path_factory):
    """One real Prefect server for all the flow tests."""
    home, port = tmp_path_factory.mktemp("prefect"), free_port()
    command = ["prefect", "server", "start", "--no-ui", "--host", "127.0.0.1", "--port", port]
    with background(
        home, *command, PREFECT_HOME=str(home), PREFECT_SERVER_ANALYTICS_ENABLED="false"
    ) as server:
        wait_for_http(f"http://127.0.0.1:{port}/api/health", server)
        yield f"http://127.0.0.1:{port}/api"


@pytest.fixture
def server(prefect_url, tmp_path):
    """The variables that send a command to that server."""
    return {"PREFECT_API_URL": prefect_url, "PREFECT_HOME": str(tmp_path / "prefect")}


@pytest.fixture
def study(quick_study, tmp_path):
    return copy_of(quick_study, tmp_path)


@pytest.fixture
def unfinished(study):
    """The study, with `metrics` still to compute and nothing logged."""
    shutil.rmtree(study / ".dvc/cache/runs")
    digest = hashlib.md5((study / "results/metrics.csv").read_bytes()).hexdigest()
    (study / ".dvc/cache/files/md5" / digest[:2] / digest[2:]).unlink()
    (study / "results/metrics.csv").unlink()
    (study / "mlflow.db").unlink()
    return study
