"""Read site files, and say of each mistake where it is and how to fix it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from csms.config.checks import Problem, problems
from csms.config.hints import did_you_mean, suggest
from csms.config.site import SiteConfig
from csms.config.syntax import read_toml
from csms.config.table import Table
from csms.errors import InputError
from csms.files.text import read_text

MOST_NAMED = 100
"""Mistakes in one message."""


def load_site(path: Path) -> SiteConfig:
    return parse_site(read_text(path), str(path))


def load_sites(paths: Iterable[Path]) -> list[SiteConfig]:
    """Sites that can run side by side: a charger's name is all that it connects by."""
    sites = []
    first_in: dict[str, Path] = {}
    for path in paths:
        site = load_site(path)
        for key in (f"id {site.id!r}", *(f"chargers.{name}" for name in site.chargers)):
            if key in first_in:
                raise InputError(f"{path}: {key}: it is in {first_in[key]} too; rename one")
            first_in[key] = path
        sites.append(site)
    return sites


def parse_site(text: str, source: str = "site file") -> SiteConfig:
    try:
        tables = read_toml(text, source)
        site = SiteConfig.model_validate(tables, context={"folder": Path(source).parent})
    except ValidationError as error:
        raise _refusal(source, _explain(error.errors()[:MOST_NAMED])) from None
    if found := problems(site):
        raise _refusal(source, found)
    return site


def _refusal(source: str, found: Iterable[Problem]) -> InputError:
    return InputError("\n".join(f"{source}: {key}: {what}" for key, what in found))


def _explain(errors: Sequence[ErrorDetails]) -> Iterable[Problem]:
    unknown = [error["loc"] for error in errors if error["type"] == "extra_forbidden"]
    misspelt = {(*loc[:-1], did_you_mean(str(loc[-1]), _keys_at(loc[:-1]))) for loc in unknown}
    for error in errors:
        *table, name = error["loc"] or ("",)
        key = ".".join(map(str, error["loc"]))
        if error["type"] == "extra_forbidden":
            yield key, f"unknown key; {suggest(str(name), _keys_at(table))}"
        elif error["type"] == "missing":
            if (*table, did_you_mean(str(name), [str(name)])) not in misspelt:
                yield key, "it is missing; add it"
        elif error["type"] == "value_error":
            yield key, error["msg"].removeprefix("Value error, ")
        elif error["type"] in ("model_type", "dict_type"):
            yield key, f"it should be a table; write it under [{key}]"
        elif error["type"] == "string_type":
            yield key, "it should be text; put it in double quotes"
        else:
            secret = "password" in key or isinstance(error["input"], dict)
            found = "" if secret else f", not {error['input']!r:.200}"
            yield key, error["msg"].replace("Input should", "it should") + found


def _keys_at(place: Sequence[str | int]) -> list[str]:
    """The keys that the table at this place takes."""
    table: type[Table] = SiteConfig
    named = False
    for part in place:
        if named:
            named = False
        elif field := table.model_fields.get(str(part)):
            table = _table_in(field.annotation) or table
            named = getattr(field.annotation, "__origin__", None) is dict
    return list(table.model_fields)


def _table_in(annotation: Any) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
