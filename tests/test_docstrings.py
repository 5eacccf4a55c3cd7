"""Every public name explains its arguments and shows an example, and every example runs."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

import meritocracy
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


@pytest.mark.parametrize("name", meritocracy.__all__)
def test_a_public_name_has_its_arguments_and_an_example(name):
    thing = getattr(meritocracy, name)
    text = inspect.cleandoc(thing.__doc__ or "")
    assert doctest.DocTestParser().get_examples(text), "no example"
    call = thing.__init__ if inspect.isclass(thing) else thing
    arguments = set(inspect.signature(call).parameters) - {"self"} if inspect.isfunction(call) else set()
    block = re.search(r"^Args:\n((?:    .*\n?)+)", text, re.MULTILINE)
    assert set(re.findall(r"^    (\w+):", block[1] if block else "", re.MULTILINE)) == arguments
