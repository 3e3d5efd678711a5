"""The official JSON schemas, as the `ocpp` package ships them."""

from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from itertools import islice

import jsonschema_rs
import orjson

from csms.config import Version
from csms.protocol.fields import Payload

_MOST_FAULTS = 8


@cache
def _files(version: Version) -> dict[str, Traversable]:
    folder = files("ocpp") / {"1.6": "v16", "2.0.1": "v201"}[version] / "schemas"
    return {
        each.name.removesuffix(".json").removesuffix("Request"): each for each in folder.iterdir()
    }


@cache
def _validator(version: Version, name: str) -> jsonschema_rs.Validator:
    schema = orjson.loads(_files(version)[name].read_text("utf-8-sig"))
    # 1.6's schemas name themselves by a URN that is no valid base for references.
    schema.pop("id", None)
    schema.pop("$id", None)
    return jsonschema_rs.validator_for(schema, validate_formats=True)


@cache
def actions(version: Version) -> frozenset[str]:
    return frozenset(name for name in _files(version) if not name.endswith("Response"))


def faults(version: Version, name: str, payload: Payload, *, first: bool = False) -> list[str]:
    """Where a payload departs from the schema of `Action` or `ActionResponse`.

    Values are left out, since they may be secrets, and so are list positions, so that the same
    departure reads the same each time. The library builds every error before it gives one, so ask
    only for the `first` of a large payload.
    """
    validator = _validator(version, name)
    if first:
        try:
            validator.validate(payload)
        except jsonschema_rs.ValidationError as error:
            return [_describe(error)]
        return []
    if validator.is_valid(payload):
        return []
    errors = islice(validator.iter_errors(payload), _MOST_FAULTS)
    return list(dict.fromkeys(map(_describe, errors)))


def _describe(error: jsonschema_rs.ValidationError) -> str:
    place = ".".join(part for part in error.instance_path if isinstance(part, str))
    rule, wanted = error.kind.name, error.kind.value
    if rule == "required":
        what = f"{wanted} is missing"
    elif rule == "additionalProperties":
        what = f"unknown field {wanted!r:.80}"
    else:
        what = f"{rule} should be {wanted!r:.160}"
    return f"{place}: {what}" if place else what
