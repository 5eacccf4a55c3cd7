"""Fingerprint one raw file. Cleaning depends on these, so a source can have any number of files."""

from pathlib import Path

from meritocracy.files import sha256, write_text
from meritocracy.study import paths
from meritocracy.study.settings import Settings
from meritocracy.study.stage import run_stage


def sources(settings: Settings, role: str) -> None:
    write_text(paths.FINGERPRINTS / f"{role}.sha256", sha256(Path(settings.source.files[role])) + "\n")


if __name__ == "__main__":
    run_stage(sources)
