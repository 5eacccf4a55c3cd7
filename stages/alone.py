"""Fit the points formula on past pools, and apply it to a new one."""

from meritocracy.study import paths
from meritocracy.study.analysis.questions import alone
from meritocracy.study.stage import run_stage
from stages.questions import ask

if __name__ == "__main__":
    run_stage(lambda settings: ask(settings, alone, paths.ALONE))
