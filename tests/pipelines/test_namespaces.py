"""A sweep on Dask workers that share only a filesystem and a network with the rest, and one of which is lost.

Three network namespaces stand for three machines. They have no route to anything but each other.
"""

import os
import sys
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest

from tests.pipelines.processes import background, wait_until
from tests.studies import edit, logged_studies, query, run

HUB = "10.213.0.1"
WORKERS = {"first": "10.213.0.2", "second": "10.213.0.3"}
DIRECT = {"no_proxy": "*", "NO_PROXY": "*"}


def namespace(host):
    return f"merit-{os.getpid()}-{host}"


def on(host, *command):
    return ["ip", "netns", "exec", namespace(host), *command]


def ip(host, words):
    run(".", "ip", "-netns", namespace(host), *words.split())


@contextmanager
def network():
    with ExitStack() as stack:
        for host in ["hub", *WORKERS]:
            run(".", "ip", "netns", "add", namespace(host))
            stack.callback(run, ".", "ip", "netns", "delete", namespace(host))
            ip(host, "link set lo up")
        ip("hub", "link add name switch up type bridge")
        ip("hub", f"address add {HUB}/24 dev switch")
        for host, address in WORKERS.items():
            ip("hub", f"link add name {host} type veth peer name wire netns {namespace(host)}")
            ip("hub", f"link set {host} master switch up")
            ip(host, f"address add {address}/24 dev wire")
            ip(host, "link set wire up")
        yield


def listens(port):
    return f"{HUB}:{port} " in run(".", *on("hub", "ss", "--listening", "--tcp", "--numeric"))


def is_optimising(worker):
    with suppress(psutil.NoSuchProcess):
        return any(
            "stages.optimise" in child.cmdline() for child in psutil.Process(worker.pid).children(True)
        )


@pytest.mark.skipif(not os.environ.get("TEST_NAMESPACES"), reason="needs root; set TEST_NAMESPACES=1")
def test_a_sweep_survives_the_loss_of_a_machine(study, tmp_path):
    edit(study, {"orchestration.executor": f"tcp://{HUB}:8786"})
    variables = DIRECT | {
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "MLFLOW_MODEL_CATALOG_URI": "",
        "DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "20s",
    }
    with network(), ExitStack() as stack:

        def start(host, command, folder=tmp_path, **more):
            home = {"PREFECT_HOME": str(tmp_path / host)}
            return stack.enter_context(
                background(folder, *on(host, *command.split()), **variables, **home, **more)
            )

        quiet = "--no-dashboard --dashboard-address 127.0.0.1:0"
        for port, command in {
            4200: "prefect server start --no-ui",
            5000: "mlflow server --workers 1 --backend-store-uri sqlite:///mlflow.db",
            8786: f"dask scheduler {quiet}",
        }.items():
            wait_until(lambda port=port: listens(port), start("hub", f"{command} --host {HUB} --port {port}"))
        lost, _ = (
            start(host, f"dask worker tcp://{HUB}:8786 --host {address} {quiet} --nthreads 1 --no-nanny")
            for host, address in WORKERS.items()
        )
        servers = {"PREFECT_API_URL": f"http://{HUB}:4200/api", "MLFLOW_TRACKING_URI": f"http://{HUB}:5000"}
        sweep = start("hub", "merit sweep --set seed=0,1,2,3", study, **servers)
        wait_until(lambda: is_optimising(lost), sweep)
        ip("first", "link set wire down")  # first, so that nobody is told
        lost.kill()
        assert sweep.wait(500) == 0
        [(parent, *_)] = query(tmp_path, "SELECT run_uuid FROM runs WHERE name LIKE 'seed=3 %'")
        load = f"import mlflow; mlflow.pyfunc.load_model('runs:/{parent}/outcome_model')"
        run(tmp_path, *on("second", sys.executable, "-c", load), **variables, **servers)
    logged = sorted((name.split()[0], status) for name, status in logged_studies(tmp_path))
    assert logged == [(f"seed={seed}", "FINISHED") for seed in range(4)]
    utility = "SELECT value FROM metrics JOIN runs USING (run_uuid) WHERE key = 'parity/linear/utility'"
    assert query(tmp_path, f"{utility} AND name LIKE 'seed=0 %'") == query(study, utility)
    assert len(set(query(tmp_path, utility))) == 4
