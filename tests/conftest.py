import pytest

from meritocracy.study.sources.made_up import make_up_tables
from tests.studies import QUICK, edit, run


@pytest.fixture(scope="session")
def quick_study(tmp_path_factory):
    """A finished study from `merit init`, with few stages, and made-up tables in data/raw."""
    folder = tmp_path_factory.mktemp("quick")
    for name, table in make_up_tables(2000, gender_difference=0.3, seed=0).items():
        table.to_csv(folder / f"{name}.csv", index=False)
    run(folder, "merit", "init", "study", "--data", folder)
    edit(folder / "study", QUICK)
    run(folder / "study", "dvc", "repro")
    return folder / "study"
