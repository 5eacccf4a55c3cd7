"""Measure what a lottery near the line costs and buys."""

from meritocracy.study import paths
from meritocracy.study.analysis.questions import lottery
from meritocracy.study.stage import run_stage
from stages.questions import ask

if __name__ == "__main__":
    run_stage(lambda settings: ask(settings, lottery, paths.LOTTERY))
