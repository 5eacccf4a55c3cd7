import pandas as pd
import pytest

from meritocracy.errors import MeritError
from meritocracy.study.folder.create import create_study
from meritocracy.study.params import read_params, with_changes
from meritocracy.study.settings import validate
from meritocracy.study.sources.baseball import seasons_from
from meritocracy.study.sources.load import load_dataset


def test_a_season_has_its_stints_added_and_the_next_season_as_outcomes():
    """All made up: a batter who changed teams, a pitcher who then left, and a batter who hardly played."""
    batting = pd.DataFrame(
        [("a", 2000, 60, 3, 1), ("a", 2000, 70, 4, 0), ("a", 2001, 10, 2, 5), ("c", 2000, 99, 9, 9)],
        columns=["playerID", "yearID", "AB", "HR", "SB"],
    )
    pitching = pd.DataFrame(
        [("b", 2000, 90, 40, 7, 30, 0), ("b", 2002, 9, 5, 1, 3, 0), ("b", 2019, 300, 80, 0, 20, 20)],
        columns=["playerID", "yearID", "IPouts", "SO", "SV", "G", "GS"],
    )
    people = pd.DataFrame(
        {"playerID": list("abc"), "birthYear": 1975, "birthCountry": ["USA", "Cuba", "USA"]}
    )
    assert seasons_from(batting, pitching, people).to_numpy().tolist() == [
        ["batter", "USA", 2000, 25, 130, 0, 7, 1, 0, 0, 2, 5, 0, 0],
        ["reliever", "abroad", 2000, 25, 0, 30, 0, 0, 40, 7, 0, 0, 0, 0],
    ]


def test_a_baseball_study_needs_no_download(tmp_path, monkeypatch):
    create_study(tmp_path / "study", "baseball")
    monkeypatch.chdir(tmp_path / "study")
    params = read_params(tmp_path / "study/params.yaml")
    dataset = load_dataset(validate(params).source)
    assert dataset.years.nunique() == 26 and dataset.outcomes.corr().iloc[0, 2] < -0.2
    with pytest.raises(MeritError, match="source.table.year needs two years or more, each with 20"):
        load_dataset(validate(with_changes(params, {"source.table.year": "age"})).source)
    with pytest.raises(MeritError, match="role 'rol' is not a category .* Did you mean 'role'"):
        validate(with_changes(params, {"source.table.role": "rol"}))
