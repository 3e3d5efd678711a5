"""Rows from JSON: a list of objects, wherever it sits, or one object a line."""

import json
import re
from collections.abc import Iterator
from typing import Any

from csms.errors import InputError
from csms.files.cells import Row, Typed, clean
from csms.files.table import MAX_COLUMNS, Budget

_MAX_DEPTH = 4
_SPACE = re.compile(r"\s*")


def is_json(text: str) -> bool:
    return (
        re.match(r'\s*(```\w*\s*)?(//.*\n\s*)*(\{\s*["}\'/]|\[\s*[\[{\]"/])', text[:1000])
        is not None
    )


def json_rows(text: str, budget: Budget) -> list[Row]:
    """The field names, then a row for each item. Nested fields are named `outer.inner`."""
    name = budget.name
    budget.check_cells(text.count(",") + text.count("{") + text.count("["))
    documents = list(_documents(text, name))
    if len(documents) == 1:
        documents = [_as_records(documents[0])]
    lists = [found for document in documents for found in [_longest_list(document)] if found]
    lines = len(documents) > 1 and not all(_is_page(document) for document in documents)
    items = documents if lines or not lists else [item for found in lists for item in found]
    if items == [[]] or (not lists and _is_page(documents[0])):
        return []
    budget.check_rows(len(items))
    flat = [dict(_fields(item if isinstance(item, dict) else {"id": item})) for item in items]
    names = list(dict.fromkeys(field for item in flat for field in item))
    if len(names) > MAX_COLUMNS:
        raise InputError(f"{name}: the items do not share their fields. Export a list of records.")
    budget.check_cells(len(names) * len(flat))
    rows = [Row(n, [item.get(field, "") for field in names]) for n, item in enumerate(flat, 1)]
    return [Row(0, [clean(field) for field in names]), *rows]


def _documents(text: str, name: str) -> Iterator[Any]:
    text = re.sub(r"(?m)^(```\w*|[ \t]*//.*)$", "", text)
    decoder = json.JSONDecoder(strict=False, parse_int=Typed, parse_float=Typed)
    position = 0
    try:
        while (space := _SPACE.match(text, position)) and space.end() < len(text):
            document, position = decoder.raw_decode(text, space.end())
            yield document
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: this is not valid JSON"
            f" ({error.msg}). Mend it there, or download the file again if it was cut short."
        ) from None
    except RecursionError:
        raise InputError(f"{name}: nested too deeply. Export a list of records.") from None


def _as_records(document: Any) -> Any:
    """Tables kept row by row or column by column, as data frames write them."""
    if isinstance(document, dict) and {"columns", "data"} <= document.keys():
        document = [document["columns"], *_longest_list(document["data"])]
    if isinstance(document, list) and document and all(isinstance(row, list) for row in document):
        return [dict(zip(map(str, document[0]), row, strict=False)) for row in document[1:]]
    if not isinstance(document, dict) or len(document) < 2 or _is_page(document):
        return document
    columns = [
        list(cells.values()) if isinstance(cells, dict) and all(map(str.isdigit, cells)) else cells
        for cells in document.values()
    ]
    if all(isinstance(cells, list) and len(cells) == len(columns[0]) for cells in columns):
        return [dict(zip(document, row, strict=True)) for row in zip(*columns, strict=True)]
    return document


def _is_page(document: Any) -> bool:
    """A wrapper around a list, as opposed to one record."""
    if not isinstance(document, dict):
        return True
    keys = {key.strip("_").lower() for key, value in document.items() if isinstance(value, list)}
    return bool(keys & {"items", "data", "results", "result", "sessions", "records", "tags"})


def _longest_list(value: Any, depth: int = 0) -> list[Any]:
    if isinstance(value, list):
        return value
    if not isinstance(value, dict) or depth == _MAX_DEPTH:
        return []
    lists = [_longest_list(inner, depth + 1) for inner in value.values()]
    return max(
        lists, key=lambda found: (any(isinstance(i, dict) for i in found), len(found)), default=[]
    )


def _fields(value: Any, path: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list) and depth > _MAX_DEPTH:
        return
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _fields(inner, f"{path}.{key}" if path else key, depth + 1)
    elif isinstance(value, list):
        # The first entry is what was known on arrival: ACN-Data lists a driver's later changes.
        for inner in value[:1]:
            yield from _fields(inner, path, depth + 1)
    elif isinstance(value, Typed):
        yield path, value
    elif value is not None:
        yield path, clean(str(value).encode(errors="replace").decode())
