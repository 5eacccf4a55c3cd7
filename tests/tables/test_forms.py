import numpy as np
import pytest

from meritocracy.tables import read_table
from tests.tables.forms import FORMS

ROWS = [
    ["id", "Kjønn", "town", "country", "points", "admitted", "born"],
    ["00042", "kvinne", "Tromsø", "NO", "1234.5", "yes", "2001-02-03"],
    ["7", "mann", "Logroño, España", "NA", "0.125", "no", "1999-12-31"],
    ["A3", "kvinne", "Tromsø", "ES", "", "", ""],
    ["A4", "", 'Ålesund "sør"', "SE", "-3.25", "yes", "2000-01-01"],
    ["A5", "kvinne", "Tromsø", "", "12", "no", "2003-11-05"],
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form, tmp_path):
    table = read_table(FORMS[form](ROWS, tmp_path), expect=["id", "points"])
    assert list(table.text("id")) == ["00042", "7", "A3", "A4", "A5"]
    assert list(table.labels("kjønn")) == ["kvinne", "mann", "kvinne", "", "kvinne"]
    assert list(table.labels("town")) == [row[2] for row in ROWS[1:]]
    assert list(table.labels("country")) == ["NO", "NA", "ES", "SE", ""]
    np.testing.assert_array_equal(table.numbers("points"), [1234.5, 0.125, np.nan, -3.25, 12])
    np.testing.assert_array_equal(table.flags("admitted"), [1, 0, np.nan, 1, 0])
    np.testing.assert_array_equal(table.years("born"), [2001, 1999, np.nan, 2000, 2003])


@pytest.mark.parametrize("form", [form for form in FORMS if "second_sheet" not in form])
def test_the_header_is_found_without_expected_names(form, tmp_path):
    table = read_table(FORMS[form](ROWS, tmp_path))
    assert [name.lower() for name in table.columns] == [name.lower() for name in ROWS[0]]
    assert len(table) == 5
