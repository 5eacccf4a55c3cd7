"""`python -m findings [STUDIES] [--no-run]`"""

import sys
from argparse import ArgumentParser
from pathlib import Path

from findings.page import write_findings
from findings.studies import SOURCES, bring_up_to_date
from meritocracy.errors import MeritError

parser = ArgumentParser(prog="python -m findings", description="Write docs/findings.md and its figures.")
parser.add_argument(
    "studies", nargs="?", type=Path, default=Path("studies"), help="The folder of the studies."
)
parser.add_argument("--no-run", action="store_true", help="Take the results as they are.")
arguments = parser.parse_args()
folder = arguments.studies.resolve()

for source in SOURCES:
    if not (folder / source / "params.yaml").is_file():
        sys.exit(f"There is no study {folder / source}. `make {source}` makes it; see docs/own-data.md.")
if not arguments.no_run:
    bring_up_to_date(folder)
try:
    write_findings(folder, Path(__file__).parents[1] / "docs")
except FileNotFoundError as error:
    sys.exit(f"{error.filename} is missing. Run this without --no-run.")
except MeritError as error:
    sys.exit(str(error))
