"""Cleaning, on made-up rows."""

import numpy as np
import pandas as pd
import pytest

from meritocracy.errors import MeritError
from meritocracy.study.simulator.outcomes import judge_outcome_model
from meritocracy.study.source_settings import Source
from meritocracy.study.sources.load import load_dataset
from meritocracy.study.sources.made_up import make_up_tables
from meritocracy.study.sources.nsd import clean_nsd
from meritocracy.tables import read_table
from tests.studies import settings_with
from tests.tables.forms import FORMS, rows_of

NSD = settings_with().source.nsd


def save(folder, tables):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return {name: str(folder / f"{name}.csv") for name in tables}


def load_nsd(files, changes=None):
    return load_dataset(settings_with({"source.files": files} | (changes or {})).source)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.applicants, other.applicants)
    pd.testing.assert_frame_equal(one.outcomes, other.outcomes)
    pd.testing.assert_series_equal(one.admitted, other.admitted)


def test_the_default_tables_have_about_the_papers_sizes(tmp_path):
    dataset = load_nsd(save(tmp_path, make_up_tables(**settings_with().made_up.model_dump())))
    left = {step: rows for _, step, rows in dataset.steps.rows}
    assert left["valid"] == pytest.approx(40_000, rel=0.05)
    assert len(dataset.applicants) == pytest.approx(30_000, rel=0.05)
    assert dataset.admitted.mean() == pytest.approx(0.07, abs=0.005)
    known = dataset.outcomes.notna().all(axis=1)
    fit = judge_outcome_model(dataset.applicants[known], dataset.outcomes[known], seed=0)
    assert fit["rows"] == pytest.approx(550, rel=0.1) and fit["r2"] == pytest.approx(0.05, abs=0.02)
    assert dataset.made_up


def test_each_step_of_the_simulator_description(tmp_path):
    def application(person, **changes):
        usual = {"person": person, "institution": "999", "programme": "MADEUP-5Y", "year": 2017}
        usual |= {
            "admission_type": "N",
            "qualified": 1,
            "gender": 1,
            "birth_date": "1997-12-31",
            "priority": 1,
        }
        usual |= {"citizenship": "NO", "education_country": "NO", "gpa": 50, "science_points": 1}
        return usual | {"language_points": 0, "other_points": 2, "offered": 1, "accepted": 1} | changes

    def exam(person, course, grade, **changes):
        usual = {
            "person": person,
            "institution": "0999",
            "programme": "MADEUP-5Y",
            "year": 2017,
            "semester": 3,
        }
        return usual | {"course": course, "grade": grade, "student_category": "S", "exam_right": 1} | changes

    applications = [
        application("resits"),
        application("filled in", gpa=None, citizenship="NA"),
        application("filled in", programme="OTHER", gpa=41.5),
        application("again", year=2018),
        application("again", accepted=0),
        application("other year", gpa=None),
        application("other year", programme="OTHER", year=2018),
        application("local", admission_type="L"),
        application("invalid", qualified=0),
        application("declined", accepted=0),
        application("too recent", year=2019),
        *map(application, ["no exam", "private", "barred", "pass or fail"]),
    ]
    exams = [
        exam("resits", "MAT101-2", "C", year=2018, semester=1),
        exam("resits", "MAT101-1", "A"),
        exam("resits", "MAT101-2", "T", year=2019),
        exam("resits", "ALG201-1", "B"),
        exam("resits", "STA202-1", "E", year=2020),
        exam("filled in", "MAT101-1", "X"),
        exam("again", "MAT101-1", "D"),
        *(exam(person, "MAT101-1", "A") for person in ["declined", "too recent"]),
        exam("private", "MAT101-1", "A", student_category="P"),
        exam("barred", "MAT101-1", "A", exam_right=0),
        exam("pass or fail", "MAT101-1", "G"),
    ]
    tables = {"applications": pd.DataFrame(applications), "exams": pd.DataFrame(exams)}
    save(tmp_path, {name: table.rename(columns=NSD.columns.model_dump()) for name, table in tables.items()})
    dataset = clean_nsd(read_table(tmp_path / "applications.csv"), read_table(tmp_path / "exams.csv"), NSD)

    assert [rows for what, _, rows in dataset.steps.rows if what == "applications"] == [
        15,
        15,
        13,
        12,
        11,
        11,
        10,
    ]
    assert [rows for what, _, rows in dataset.steps.rows if what == "students"] == [9, 8, 7, 6, 4, 3]
    assert dataset.outcomes.dropna().to_numpy().tolist() == [[0.6, 0.8, 0.2], [0, 0, 0], [0.4, 0, 0]]
    students = dataset.applicants[dataset.outcomes.notna().all(axis=1)]
    assert students[["gpa", "age", "citizenship"]].to_numpy().tolist() == [
        [50, 20, "NO"],
        [41.5, 20, "NA"],
        [50, 21, "NO"],
    ]
    assert not dataset.made_up


@pytest.fixture(scope="module")
def tables():
    return make_up_tables(1000, gender_difference=0.3, seed=0)


@pytest.fixture(scope="module")
def files(tmp_path_factory, tables):
    return save(tmp_path_factory.mktemp("nsd"), tables)


@pytest.fixture(scope="module")
def clean(files):
    return load_nsd(files)


@pytest.mark.parametrize("form", FORMS)
def test_nsd_tables_give_the_same_in_every_form(tmp_path, files, clean, form):
    saved = {}
    for name, file in files.items():
        (tmp_path / name).mkdir()
        saved[name] = str(FORMS[form](rows_of(tmp_path / file), tmp_path / name))
    assert_same(load_nsd(saved), clean)


def test_codes_exported_as_decimals_are_the_same_codes(tmp_path, tables, clean):
    decimals = tables["applications"].astype(
        {"Kvalifisert": float, "Kjønn": float, "Institusjonskode": float}
    )
    assert_same(load_nsd(save(tmp_path, tables | {"applications": decimals})), clean)


def test_nsd_names_and_codes_can_be_remapped(tmp_path, tables, clean):
    applications = tables["applications"].replace({"Opptakstype": {"N": "NOM"}})
    applications["Sex"] = applications.pop("Kjønn").map({1: "K", 2: "M"})
    files = save(tmp_path, tables | {"applications": applications})
    changes = {"source.nsd.columns.gender": "Sex", "source.nsd.codes.normal_admission": ["NOM"]}
    with pytest.raises(MeritError, match=r"column 'Sex', row \d+.*source.nsd.codes.gender"):
        load_nsd(files, changes)
    assert_same(load_nsd(files, changes | {"source.nsd.codes.gender": {"K": "women", "M": "men"}}), clean)


def load_table(folder, change=lambda table: table, **columns):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "id": range(150),
            "score": rng.random(150),
            "region": np.tile(list("vwxyz"), 30),
            "grade": np.tile(["A", "B", "F"], 50),
            "mark": np.tile([1, 6], 75),
            "in": np.tile(["yes", "no"], 75),
        }
    )
    usual = {"id": "id", "features": {"score": "number"}, "scores": ["score"], "groups": ["region"]}
    usual |= {"outcomes": {"grade": [0, 4], "mark": [1, 6]}, "labels": {"grade": {"A": 4, "B": 3, "F": 0}}}
    files = save(folder, {"table": change(table)})
    return load_dataset(Source.model_validate({"name": "test", "files": files, "table": usual | columns}))


def test_a_table_is_scaled_and_rows_lost_to_gaps_are_counted(tmp_path):
    def with_gaps(table):
        return table.assign(
            score=table["score"].mask(table["id"] == 149), mark=table["mark"].mask(table["id"] == 3)
        )

    dataset = load_table(tmp_path, with_gaps, admitted={"column": "in"})
    assert dataset.outcomes.head(3).to_numpy().tolist() == [[1, 0], [0.75, 1], [0, 0]]
    assert [rows for *_, rows in dataset.steps.rows] == [150, 149, 148]
    assert dataset.admitted.sum() == 75 and dataset.features == ["score"] and "region" in dataset.applicants


@pytest.mark.parametrize(
    ("change", "columns", "message"),
    [
        (lambda table: table.assign(mark=table["mark"] + 1), {}, r"'mark', row 3 .*outside the scale 1 to 6"),
        (lambda table: table.assign(id=table["id"] // 2), {}, "ids are repeated, first in rows 2, 3"),
        (lambda table: table.assign(mark=3), {}, "'mark' is the same for everyone"),
        (lambda table: table.head(30), {}, "cleaning leaves 30 rows"),
        (lambda table: table, {"admitted": {"column": "region", "values": ["q"]}}, "never holds 'q'"),
        (lambda table: table.assign(all="yes"), {"admitted": {"column": "all"}}, "admitted to null"),
    ],
)
def test_a_table_that_would_mislead_is_refused(tmp_path, change, columns, message):
    with pytest.raises(MeritError, match=message):
        load_table(tmp_path, change, **columns)
