"""How people spell names, missing values and yes or no."""

import re
import unicodedata
from collections.abc import Iterable

INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_DROP_INVISIBLE = str.maketrans("", "", INVISIBLE)

MISSING_LABELS = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "(null)", "\\n", "missing"}
    | {"(blank)", "-", "--", "\u2013", "\u2014", ".", "..", "?"}
)
# "None" and "unknown" are real answers to questions such as disability, but never a number or a date.
MISSING_VALUES = MISSING_LABELS | {"none", "unknown"}

YES = frozenset({"yes", "y", "true", "t", "x", "✓", "✔", "ja", "j", "sann", "wahr", "sí", "si", "sim", "s"}
    | {"verdadero", "verdadeiro", "oui", "vrai", "admitted", "accepted", "selected"})  # fmt: skip
NO = frozenset({"no", "n", "false", "f", "nei", "nej", "nein", "usann", "falsch", "não", "nao", "falso"}
    | {"non", "faux", "rejected", "not admitted", "not accepted", "not selected"})  # fmt: skip

SUMMARY_ROWS = frozenset(
    {"total", "totals", "grand total", "subtotal", "totalt", "sum", "average", "avg", "mean", "median"}
    | {"gjennomsnitt", "promedio", "média", "suma", "soma", "gesamt", "summe", "moyenne"}
)

_COUNTRY_HEADER = re.compile(r"countr|na[ct]ionali|nation\b|citizen|statsborger|\bland|land\b|\bpa[ií]s")


def fold(text: str) -> str:
    """The key under which spellings that differ only in case, spacing or Unicode form are equal."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_DROP_INVISIBLE))
    return " ".join(text.casefold().split())


def holds_countries(header: str, keys: Iterable[str]) -> bool:
    """Whether NA is a code in this column, judged by its name or by its other two-letter codes."""
    others = set(keys) - MISSING_LABELS
    codes = sum(len(key) == 2 and key.isalpha() for key in others)
    return bool(_COUNTRY_HEADER.search(fold(header).replace("_", " "))) or codes >= max(3, 0.8 * len(others))


def listing(items: Iterable[object], count: int, shown: int = 5) -> str:
    """The first few of `count` items, and how many more there are."""
    first = [str(item) for _, item in zip(range(shown), items, strict=False)]
    return ", ".join(first) + (f" and {count - len(first):,} more" if count > len(first) else "")
