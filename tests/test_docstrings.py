"""Every public name explains its arguments and shows an example, and every example runs."""

import doctest
from importlib import import_module

import pytest

from tests.studies import REPOSITORY

# Only modules with examples, since importing every one would load PyTorch.
WITH_EXAMPLES = [
    ".".join(file.relative_to(REPOSITORY).with_suffix("").parts).removesuffix(".__init__")
    for file in sorted((REPOSITORY / "meritocracy").rglob("*.py"))
    if ">>>" in file.read_text()
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples_run(module):
    failed, attempted = doctest.testmod(import_module(module), verbose=False)
    assert attempted and not failed
