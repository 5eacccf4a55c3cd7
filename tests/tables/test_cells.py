import numpy as np
import pytest

from meritocracy.errors import MeritError
from meritocracy.tables import ReadOptions, fold, read_table
from tests.tables.forms import save, save_workbook

NAN = np.nan


@pytest.fixture
def column(tmp_path):
    def read(cells, header="x", delimiter=";", **options):
        rows = [["id", header], *([f"r{i}", cell] for i, cell in enumerate(cells))]
        return read_table(save(rows, tmp_path, delimiter=delimiter), ReadOptions(**options))

    return read


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["0,125", "1 234,5", "1'000"], [0.125, 1234.5, 1000]),
        (["4,5", "4.25"], [4.5, 4.25]),
        (["85.3%", "7 %", "0"], [0.853, 0.07, 0]),
        (["\u22122", "+3", "1e3", "1,5E-1", ".5"], [-2, 3, 1000, 0.15, 0.5]),
        (["1", "n/a", "-", "None", "#N/A", "NA"], [1, NAN, NAN, NAN, NAN, NAN]),
    ],
)
def test_numbers(column, cells, expected):
    np.testing.assert_array_equal(column(cells).numbers("x"), expected)


@pytest.mark.parametrize("cell", ["absent", "inf", "1e999", "1,2,3", "12 34", "5-6", "0x10"])
def test_a_word_among_numbers_is_named_with_its_row(column, cell):
    with pytest.raises(MeritError, match=r"table\.csv, column 'x', row 3 \(.*not a number"):
        column(["1", cell]).numbers("x")


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1,234", "5"], ";"), (["1.234", "5"], "\t"), (["1,234"], ","), (["1.234", "950"], ",")],
)
def test_an_ambiguous_mark_names_the_option(column, cells, delimiter):
    with pytest.raises(MeritError, match=r"row 2 .*--decimal \(in params.yaml, `decimal:`\)"):
        column(cells, delimiter=delimiter).numbers("x")


def test_the_decimal_option_settles_it_and_is_enforced(column):
    assert column(["1,234"], decimal="comma").numbers("x")[0] == 1.234
    assert column(["1,234"], decimal=".").numbers("x")[0] == 1234
    with pytest.raises(MeritError, match="row 2"):
        column(["1,5"], decimal="point").numbers("x")


def test_another_column_settles_the_mark_and_this_is_said(tmp_path):
    table = read_table(save([["a", "b"], ["1,234", "62,5"]], tmp_path, delimiter=";"), expect="ab")
    assert table.numbers("a")[0] == 1.234
    assert "In 'a', the comma is the decimal mark." in table.assumptions


def test_stored_numbers_keep_their_value_beside_typed_decimal_commas(tmp_path):
    table = read_table(save_workbook({"S": [["id", "x"], [7.0, 1.234], [8, "2,5"], [9, "1,234"]]}, tmp_path))
    assert list(table.numbers("x")) == [1.234, 2.5, 1.234]
    assert list(table.text("id")) == ["7", "8", "9"]


def test_percent_signs_on_only_some_cells_are_refused(column):
    with pytest.raises(MeritError, match=r"row 4 \('70'\).*percent"):
        column(["85%", "60%", "70"]).numbers("x")


def test_a_mapping_gives_labels_their_numbers(column):
    grades = {"A": 5, "B+": 4.5, "-": 0, "9": 1}
    np.testing.assert_array_equal(
        column([" a", "B+", "-", "", "9", "3"]).numbers("x", grades), [5, 4.5, 0, NAN, 1, 3]
    )
    with pytest.raises(MeritError, match=r"row 2 \('G'\).*one of A, B\+"):
        column(["G"]).numbers("x", grades)


def test_rows_left_out_cannot_cause_an_error(column):
    table = column(["1", "absent", "3"]).where(np.array([True, False, True]))
    assert list(table.numbers("x")) == [1, 3]
    assert list(table.row_numbers) == [2, 4]


def test_flags_and_chances(column):
    assert list(column(["Sí", "NEI", "1.0", "0", "true"]).flags("x")) == [1, 0, 1, 0, 1]
    assert list(column(["yes", "0,25", "no"]).chances("x")) == [1, 0.25, 0]
    with pytest.raises(MeritError, match=r"row 2 \('2'\)"):
        column(["2"]).flags("x")
    with pytest.raises(MeritError, match=r"row 2 \('50'\)"):
        column(["50"]).chances("x")


def test_labels_take_the_commonest_spelling_in_any_row_order(column):
    cells = ["OSLO  vest", "Oslo vest", "Oslo vest ", "1.0", "1", "None", "null"]
    expected = ["Oslo vest"] * 3 + ["1", "1", "None", ""]
    assert list(column(cells).labels("x")) == expected
    assert list(column(cells[::-1]).labels("x")) == expected[::-1]


@pytest.mark.parametrize(
    ("header", "others", "expected"),
    [("Landkode", ["NO"], "NA"), ("x", ["NO", "SE", "DK"], "NA"), ("gender", ["F", "M"], "")],
)
def test_na_is_namibia_only_among_countries(column, header, others, expected):
    assert column(["NA", *others], header).labels(header)[0] == expected


@pytest.mark.parametrize(
    "cell",
    [
        "1999",
        "1999.0",
        "1999-03-04T10:00:00Z",
        "4.3.1999",
        "03/04/1999 9:30 PM",
        "4 March 1999",
        "Mar 4, 1999",
    ]
    + ["19990304", "04031999", "36223", "04-Mar-99", "04/03/99", "990304", "4 de marzo de 1999"],
)
def test_years(column, cell):
    assert column([cell]).years("x")[0] == 1999


def test_unclear_dates_are_refused_until_settled(column):
    with pytest.raises(MeritError, match="--day-first"):
        column(["01/02/03"]).years("x")
    assert column(["01/02/03"], day_first=True).years("x")[0] == 2003
    with pytest.raises(MeritError, match=r"row 2 \('soon'\): not a date"):
        column(["soon"]).years("x")


def test_spreadsheet_guards_are_removed_from_text(column):
    assert list(column(['="007"', "'=1+1", "=1+1", "'t Hooft"]).text("x")) == [
        "007",
        "=1+1",
        "=1+1",
        "'t Hooft",
    ]


def test_fold_ignores_case_spacing_and_unicode_form():
    assert fold(" A\u030aRS\u00a0 tall\t") == fold("års tall") != fold("ars tall")
