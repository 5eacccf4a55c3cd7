"""The `merit` command."""

import sys

import typer

from meritocracy.cli import intake, study, web
from meritocracy.errors import MeritError

app = typer.Typer(
    help="Choose a group of people on merit, and show whether a choice was fair.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(web.commands)
app.add_typer(intake.commands)
app.add_typer(study.commands)


def main() -> None:
    try:
        app()
    except (MeritError, OSError) as error:
        print(f"merit: {error}", file=sys.stderr)
        sys.exit(1)
