"""Running `merit` as a user does."""

import shlex
from functools import cache
from unittest.mock import patch

from typer.main import get_command
from typer.testing import CliRunner

from meritocracy.cli import app

_built = cache(get_command)


def merit(*arguments):
    """Strings are split as a shell would; paths are kept whole. A refusal raises MeritError."""
    words = [
        word for part in arguments for word in (shlex.split(part) if isinstance(part, str) else [str(part)])
    ]
    with patch("typer.testing._get_command", _built):  # Building the options takes longer than most runs.
        result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output
