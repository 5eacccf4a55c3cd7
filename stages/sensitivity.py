"""Measure on real students what three choices of set-up change."""

from meritocracy.study import paths
from meritocracy.study.analysis.questions import sensitivity
from meritocracy.study.stage import run_stage
from stages.questions import ask

if __name__ == "__main__":
    run_stage(lambda settings: ask(settings, sensitivity, paths.SENSITIVITY))
