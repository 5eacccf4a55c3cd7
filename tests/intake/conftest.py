from functools import partial

import pytest

from tests.intake.helpers import Record


@pytest.fixture
def select(tmp_path):
    return partial(Record, tmp_path, "select")


@pytest.fixture
def audit(tmp_path):
    return partial(Record, tmp_path, "audit")
