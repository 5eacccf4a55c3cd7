"""What a user can state about a file when it cannot be detected."""

import codecs
from dataclasses import dataclass

from meritocracy.errors import MeritError

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
DECIMAL_MARKS = {"point": ".", "comma": ","}


def setting(name: str) -> str:
    """An option's name, for readers of the command line and of params.yaml alike."""
    return f"--{name.replace('_', '-')} (in params.yaml, `{name}:`)"


@dataclass(frozen=True)
class ReadOptions:
    """None means detect. A delimiter or decimal mark may be given by its name, such as "comma".

    Rows go by the numbers that a spreadsheet shows. A `header_row` of 0 says that there is no header.
    `keep_rows` are applicants, even if they are hidden or look like notes or labels.
    """

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    day_first: bool | None = None
    skip_rows: tuple[int, ...] = ()
    keep_rows: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if self.delimiter_mark is not None and (
            len(self.delimiter_mark) != 1 or self.delimiter_mark in '"\r\n'
        ):
            raise MeritError(
                f"{setting('delimiter')} must be one character or one of {', '.join(DELIMITERS)}, "
                f"not {self.delimiter!r}."
            )
        if self.decimal_mark not in (None, *DECIMAL_MARKS.values()):
            raise MeritError(f"{setting('decimal')} must be point or comma, not {self.decimal!r}.")
        if self.header_row is not None and self.header_row < 0:
            raise MeritError(f"{setting('header_row')} counts from 1 (0: no header), not {self.header_row}.")
        if both := set(self.skip_rows) & set(self.keep_rows):
            raise MeritError(f"Row {min(both)} is in both --skip-rows and --keep-rows.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise MeritError(
                    f"{setting('encoding')} {self.encoding!r} is not known. Try utf-8, utf-16 or cp1252."
                ) from None

    @property
    def delimiter_mark(self) -> str | None:
        if self.delimiter is None:
            return None
        return DELIMITERS.get(self.delimiter, self.delimiter.replace("\\t", "\t"))

    @property
    def decimal_mark(self) -> str | None:
        return None if self.decimal is None else DECIMAL_MARKS.get(self.decimal, self.decimal)
