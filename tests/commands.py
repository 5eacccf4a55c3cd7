"""Running `merit` as a user does."""

import shlex

from typer.testing import CliRunner

from meritocracy.cli import app


def merit(*arguments):
    """Strings are split as a shell would; paths are kept whole. A refusal raises MeritError."""
    words = [
        word for part in arguments for word in (shlex.split(part) if isinstance(part, str) else [str(part)])
    ]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output
