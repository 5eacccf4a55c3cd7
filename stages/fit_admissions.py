"""Fit the past-admission model, or rank by scores if the source does not say who was admitted."""

from meritocracy.files import read_json, write_json
from meritocracy.study import paths
from meritocracy.study.frames import read_frame
from meritocracy.study.settings import Settings
from meritocracy.study.simulator import admissions
from meritocracy.study.stage import run_stage


def fit_admissions(settings: Settings) -> None:
    applicants, admitted, roles = (
        read_frame(paths.APPLICANTS),
        read_frame(paths.ADMITTED),
        read_json(paths.ROLES),
    )
    if admitted.empty:
        model, fit = admissions.rank_by_scores(
            applicants[roles["scores"]], settings.models.assumed_admission_rate
        )
    else:
        model, fit = admissions.fit_admissions(
            applicants[roles["features"]], admitted["admitted"], settings.models.seed
        )
    write_json(paths.ADMISSION_MODEL, model.to_json())
    write_json(paths.ADMISSION_FIT, fit)


if __name__ == "__main__":
    run_stage(fit_admissions)
