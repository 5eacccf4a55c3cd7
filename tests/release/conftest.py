"""Commit 8e437f0 wrote version_1 and record_v1, from made-up data. Never regenerate them."""

import tarfile
from pathlib import Path

import pytest


def unpack(name, folder):
    with tarfile.open(Path(__file__).parent / f"version_1/{name}.tar.xz") as archive:
        for member in archive:
            if member.issym():  # The installation that the links named is gone, as on a colleague's machine.
                member.linkname = str(folder / "an uninstalled release")
            archive.extract(member, folder, filter="tar")
    return folder / name


@pytest.fixture
def released_records(tmp_path):
    """A folder of sheets, and of the records made from them."""
    return unpack("records", tmp_path)


@pytest.fixture
def released_study(tmp_path):
    """A finished study, with its cache and its MLflow store."""
    return unpack("study", tmp_path)
