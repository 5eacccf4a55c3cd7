"""Judge the paper's claims against the metrics."""

from meritocracy.study import paths
from meritocracy.study.analysis.verdicts import judge_claims
from meritocracy.study.frames import read_frame
from meritocracy.study.settings import Settings
from meritocracy.study.stage import run_stage
from stages.outputs import write_result


def claims(settings: Settings) -> None:
    fit = read_frame(paths.DECISION_MAKER_FIT)
    write_result(paths.CLAIMS, judge_claims(read_frame(paths.METRICS), fit, settings))


if __name__ == "__main__":
    run_stage(claims)
