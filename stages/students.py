"""The source's own students that have outcomes."""

from meritocracy.files import read_json
from meritocracy.study import paths
from meritocracy.study.analysis.trials import Students
from meritocracy.study.frames import read_frame
from meritocracy.study.settings import Settings


def real_students(settings: Settings) -> Students:
    outcomes, years = read_frame(paths.OUTCOMES), read_frame(paths.YEARS)
    known = outcomes.notna().all(axis=1).to_numpy()
    return Students(
        settings,
        read_frame(paths.APPLICANTS)[known],
        outcomes[known].to_numpy(),
        read_json(paths.ROLES)["features"],
        None if years.empty else years["year"].to_numpy()[known],
    )
