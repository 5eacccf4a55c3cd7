"""Log the results to MLflow, unless they are there already."""

import os
from pathlib import Path

from meritocracy.errors import MeritError
from meritocracy.files import write_json
from meritocracy.study import paths
from meritocracy.study.report.results import Results
from meritocracy.study.settings import Settings
from meritocracy.study.stage import run_stage
from pipelines.tracking import log_study


def track(settings: Settings) -> None:
    results = Results.load(Path())
    if results.settings != settings.describing_results():
        raise MeritError(
            "params.yaml changed during the run, so these results are not logged. Run the study again."
        )
    paths.RECEIPT.unlink(missing_ok=True)
    # Queued experiments and sweeps run in a scratch copy. DVC_ROOT is the real study.
    receipt = log_study(results, Path(os.environ.get("DVC_ROOT", ".")).resolve())
    if not paths.STORE.exists():
        paths.STORE.touch()  # DVC wants its output even when the store is elsewhere
    write_json(paths.RECEIPT, receipt)


if __name__ == "__main__":
    run_stage(track)
