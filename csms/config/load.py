"""Read site files, and say of each mistake where it is and how to fix it."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from csms.config.checks import Problem, problems
from csms.config.hints import did_you_mean, suggest
from csms.config.site import SiteConfig
from csms.config.table import Table
from csms.errors import InputError
from csms.files.text import read_text

_KEPT_OR_ODD_SPACE = re.compile(
    r"""("{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*)"""
    r"|[\xa0\u2000-\u200b\u202f\u3000]",
    re.DOTALL,
)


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
        tables = tomllib.loads(_with_plain_spaces(text))
        site = SiteConfig.model_validate(tables, context={"folder": Path(source).parent})
    except tomllib.TOMLDecodeError as error:
        hint = "put text in straight double quotes, and give each key and table once"
        if any(quote in text for quote in "“”„"):
            hint = 'replace curly quotes by straight ones (")'
        raise InputError(f"{source}: this is not valid TOML: {error}; {hint}") from None
    except ValidationError as error:
        raise _refusal(source, _explain(error.errors())) from None
    if found := problems(site):
        raise _refusal(source, found)
    return site


def _with_plain_spaces(text: str) -> str:
    """Lines pasted from a web page or a mail bring spaces that TOML takes only inside quotes."""
    return _KEPT_OR_ODD_SPACE.sub(lambda found: found[1] or " ", text)


def _refusal(source: str, found: Iterable[Problem]) -> InputError:
    return InputError("\n".join(f"{source}: {key}: {what}" for key, what in found))


def _explain(errors: Sequence[ErrorDetails]) -> Iterable[Problem]:
    unknown = [error["loc"] for error in errors if error["type"] == "extra_forbidden"]
    misspelt = {(*loc[:-1], did_you_mean(str(loc[-1]), _keys_at(loc[:-1]))) for loc in unknown}
    for error in errors:
        *table, name = error["loc"]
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
            found = "" if secret else f", not {error['input']!r}"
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
