"""A small file cannot make the readers do a great deal of work."""

import gzip
import json
import re

import pytest

from csms.errors import InputError
from csms.files import read_tags, table
from tests.fuzz.test_parsers import PARTS, SHEET, workbook


def sheet_of(rows):
    return workbook(re.sub("(?<=<sheetData>).*(?=</sheetData>)", rows, PARTS[SHEET]))


FILES = {
    "far row": (
        lambda: sheet_of('<row r="4000000000"><c r="A4000000000"><v>1</v></c></row>'),
        "20,000 rows, counting empty ones",
    ),
    "far column": (
        lambda: sheet_of("".join(f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(1, 300))),
        "3,000,000 cells",
    ),
    "many tags": (lambda: b"tag\n" + b"A\n" * 100_001, "100,000 rows"),
    "empty lines": (lambda: b"tag\nA" + b"\n" * 3_000_000, "2,200,000 rows"),
    "one long line": (lambda: b"tag" + b"," * 7_000_000, "3,000,000 cells"),
    "one wide row": (lambda: b"tag" + b",x" * 400 + b"\nA,b" * 10_000, "3,000,000 cells"),
    "sparse JSON": (
        lambda: json.dumps([{f"f{n % 400}": 1} for n in range(10_000)]).encode(),
        "3,000,000 cells",
    ),
    "packed": (lambda: gzip.compress(b"A" * 20_000_001, 1), "20 MB"),
}


@pytest.mark.parametrize("kind", FILES)
def test_it_is_refused_at_a_stated_limit(kind, monkeypatch):
    if kind == "far row":
        monkeypatch.setattr(table, "MAX_LINES", 20_000)
    make, limit = FILES[kind]
    with pytest.raises(InputError, match=f"more than {limit}"):
        read_tags(make())
