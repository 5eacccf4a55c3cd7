"""Made-up tables in the NSD format, at about the paper's sizes and with the dirt that cleaning must handle.

Every number here is invented. Only the row counts, the admission rate and the low R² imitate the paper.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

ID_PREFIX = "made-up-"
INSTITUTION, PROGRAMME, OTHER_PROGRAMME = "0999", "MADEUP-5Y", "MADEUP-3Y"
FIRST_YEAR, LAST_YEAR = 2017, 2020
ADMISSION_RATE = 0.07
SCORES = ["Karakterpoeng", "Realfagspoeng", "Språkpoeng"]
# Course, years after admission, semester, and the score that helps most in it.
COURSES = [
    ("MAT101", 0, 3, "Realfagspoeng"),
    ("ALG201", 1, 3, "Karakterpoeng"),
    ("STA202", 2, 1, "Språkpoeng"),
]


def is_made_up(ids: Iterable[str]) -> bool:
    """The ids carry the mark, so it survives copying or renaming the files."""
    return any(person.startswith(ID_PREFIX) for person in ids)


def _people(count: int, rng: np.random.Generator) -> pd.DataFrame:
    woman, talent = rng.random(count) < 0.4, rng.normal(size=count)
    countries = ["NO", "SE", "DK", "DE"]
    citizenship = rng.choice(countries, count, p=[0.91, 0.04, 0.03, 0.02])
    years_applying = rng.choice([1, 2, 3, 4], count, p=[0.35, 0.35, 0.2, 0.1])
    first_year = rng.integers(FIRST_YEAR, LAST_YEAR + 2 - years_applying)
    born = first_year - 18 - np.minimum(rng.geometric(0.45, count), 25)
    science = 2.2 + 0.6 * talent - 0.3 * woman + rng.normal(0, 0.9, count)
    language = 0.3 + 0.2 * talent + 0.2 * woman + rng.normal(0, 0.5, count)
    return pd.DataFrame(
        {
            "Fødselsnummer": [f"{ID_PREFIX}{serial:07d}" for serial in range(count)],
            "Kjønn": np.where(woman, 1, 2),
            "Fødselsdato": [f"{year}-{rng.integers(1, 13):02d}-{rng.integers(1, 29):02d}" for year in born],
            "Landkode for statsborgerskap": citizenship,
            "Landkode for utdanningsbakgrunn": np.where(rng.random(count) < 0.4, "NO", citizenship),
            "Karakterpoeng": np.clip(45 + 4.5 * talent + woman + rng.normal(0, 3, count), 20, 60).round(1),
            "Realfagspoeng": np.clip(np.round(2 * science) / 2, 0, 4),
            "Språkpoeng": np.clip(np.round(2 * language) / 2, 0, 2),
            "Andre poeng": rng.choice([0.0, 2.0, 4.0], count, p=[0.6, 0.3, 0.1]),
            "first_year": first_year,
            "years_applying": years_applying,
            "points_unknown": rng.random(count) < 0.24,
        }
    )


def _applications(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    rows = people.loc[people.index.repeat(people["years_applying"])]
    attempt = rows.groupby(level=0).cumcount().to_numpy()
    rows = rows.reset_index(drop=True)
    rows["Årstall"] = rows["first_year"] + attempt
    rows["Prioritet"] = np.minimum(rng.geometric(0.28, len(rows)), 10)
    standing = (
        rows[[*SCORES, "Andre poeng"]].sum(axis=1) - 2.5 * rows["Prioritet"] + rng.normal(0, 7, len(rows))
    )
    # Nobody applies again after getting in.
    standing = standing.where(attempt == rows["years_applying"] - 1, -np.inf)
    admitted = standing.groupby(rows["Årstall"]).rank(pct=True) > 1 - ADMISSION_RATE
    return rows.assign(
        **{
            "Institusjonskode": INSTITUTION,
            "Studieprogramkode": PROGRAMME,
            "Semester": 3,
            "Opptakstype": "N",
            "Kvalifisert": 1,
            "Tilbud om opptak": (admitted | (rng.random(len(rows)) < 0.02)).astype(int),
            "Akseptert tilbud": admitted.astype(int),
        }
    )


def _with_dirt(valid: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    valid = valid.copy()
    valid.loc[valid["points_unknown"], SCORES] = np.nan
    refused = valid.assign(**{"Tilbud om opptak": 0, "Akseptert tilbud": 0})
    elsewhere = refused.sample(frac=0.3, random_state=rng).assign(Studieprogramkode=OTHER_PROGRAMME)
    for score in SCORES:
        valid.loc[elsewhere.sample(frac=0.15, random_state=rng).index, score] = np.nan
    valid.loc[rng.random(len(valid)) < 0.02, "Landkode for utdanningsbakgrunn"] = ""
    strays = [
        refused.sample(frac=0.05, random_state=rng).assign(**{column: code})
        for column, code in [("Opptakstype", "L"), ("Kvalifisert", 0), ("Institusjonskode", "0998")]
    ]
    table = pd.concat([valid, elsewhere, *strays]).sample(frac=1, random_state=rng)
    return table.drop(columns=["first_year", "years_applying", "points_unknown"])


def _exams(students: pd.DataFrame, gender_difference: float, rng: np.random.Generator) -> pd.DataFrame:
    count = len(students)
    standard = (students[SCORES] - students[SCORES].mean()) / students[SCORES].std()
    lead = gender_difference * (students["Kjønn"] == 1) + 0.1 * standard["Karakterpoeng"]
    ability, stays = lead + rng.normal(0, 0.7, count), rng.random(count) < 0.9
    sittings = []
    for course, years_later, semester, helps in COURSES:
        mark = ability + 0.1 * standard[helps] + rng.normal(0, 0.7, count)
        grade = np.array(list("FEDCBA"))[np.digitize(mark, [-1.3, -0.8, -0.2, 0.6, 1.4])]
        # X did not turn up, T withdrew, and G passed on a pass/fail scale.
        other = rng.choice(["", "X", "T", "G"], count, p=[0.56, 0.03, 0.11, 0.3])
        sitting = students[["Fødselsnummer", "Institusjonskode", "Studieprogramkode"]].assign(
            Årstall=students["Årstall"] + years_later,
            Semester=semester,
            Emnekode=[f"{course}-{version}" for version in rng.integers(1, 3, count)],
            Karakter=np.where((other == "") | (years_later > 0), grade, other),
            Studiepoeng=7.5,
            Studentkategori=np.where(rng.random(count) < 0.02, "P", "S"),
            Eksamensrett=(rng.random(count) > 0.02).astype(int),
        )
        sittings.append(sitting[stays if years_later else rng.random(count) < 0.95])
    exams = pd.concat(sittings)
    failed = exams[exams["Karakter"] == "F"].sample(frac=0.5, random_state=rng)
    resits = failed.assign(Årstall=failed["Årstall"] + 1, Karakter=rng.choice(list("FED"), len(failed)))
    exams = pd.concat([exams, resits]).sample(frac=1, random_state=rng)
    return exams[exams["Årstall"] <= LAST_YEAR]


def make_up_tables(applicants: int, gender_difference: float, seed: int) -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(seed)
    valid = _applications(_people(applicants, rng), rng)
    exams = _exams(valid[valid["Akseptert tilbud"] == 1], gender_difference, rng)
    return {"applications": _with_dirt(valid, rng), "exams": exams}
