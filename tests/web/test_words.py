"""The pages have words, and the docs a row, for every name that the server may send."""

import re
from pathlib import Path

import pytest

from csms.control.view import Bound
from csms.site.alarms import AlarmKind
from policies.decision import Reason

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("names", "script", "table"),
    [
        (Reason, "open/words.js", "REASONS"),
        (AlarmKind, "app/alarm_words.js", "ALARMS"),
        (Bound, "app/bounds.js", "BOUNDS"),
    ],
)
def test_the_pages_have_words_for_each(names, script, table):
    source = (ROOT / "csms/web/static" / script).read_text()
    entries = source.partition(f"const {table} = {{")[2].partition("\n};")[0]
    assert set(re.findall(r"^  (\w+):", entries, re.M)) == set(names)


@pytest.mark.parametrize(("names", "page"), [(Reason, "dashboard"), (AlarmKind, "operations")])
def test_the_docs_explain_each(names, page):
    text = (ROOT / f"docs/{page}.md").read_text()
    assert [name for name in names if f"`{name}`" not in text] == []
