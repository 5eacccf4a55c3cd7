"""List the code that each stage and algorithm runs, so that DVC sees an upgrade or an edit as a change."""

from pathlib import Path

from meritocracy.files import write_text
from meritocracy.study import paths
from meritocracy.study.folder.fingerprints import fingerprints
from meritocracy.study.refusals import refusing

if __name__ == "__main__":
    with refusing():  # Not `run_stage`: this starts every run, and needs no settings.
        write_text(paths.STARTED, "")
        for name, listing in fingerprints(Path()).items():
            write_text(paths.CODE / name, listing)
