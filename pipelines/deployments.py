"""The study's Prefect deployments, served from this process or described for prefect.yaml."""

import re
from pathlib import Path
from typing import Any

from prefect import serve
from prefect.schedules import Cron, Schedule
from prefect.types.entrypoint import EntrypointType

from meritocracy.errors import MeritError
from meritocracy.study.settings import load_settings
from pipelines.flow import study
from pipelines.identity import study_id
from pipelines.sweep import sweep


def describe(root: Path = Path()) -> dict[str, str]:
    """Also a build step of prefect.yaml, so that the schedule is stated in params.yaml alone."""
    orchestration = load_settings(root).orchestration
    place = {"root": str(root.resolve()), "name": deployment_name(root)}
    return place | {"cron": orchestration.cron, "timezone": orchestration.timezone}


def schedule(root: Path) -> Schedule:
    described = describe(root)
    try:
        return Cron(described["cron"], timezone=described["timezone"])
    except ValueError:
        raise MeritError(
            f"params.yaml: orchestration.cron is {described['cron']!r}, which is not a cron expression"
            " such as '0 3 * * *'."
        ) from None


def deployment_name(root: Path) -> str:
    """Prefect knows a deployment by flow and name alone, so one of the same name would take this one over."""
    return re.sub(r"[^\w.-]+", "-", f"{root.resolve().name}-{study_id(root)[:8]}")


def serve_deployments(root: Path) -> None:
    """The study on its schedule, and the sweep on request. Returns when interrupted."""
    shared: dict[str, Any] = {
        "parameters": {"root": str(root)},
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }
    scheduled: Any = study.to_deployment(deployment_name(root), schedule=schedule(root), **shared)
    on_request: Any = sweep.to_deployment(deployment_name(root), **shared)
    serve(scheduled, on_request, limit=1, print_starting_message=False)
