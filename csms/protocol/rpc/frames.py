"""OCPP-J frames: calls, results and errors, read even where they are not quite JSON."""

import re
from typing import Any, NamedTuple

import orjson

from csms.protocol import fields
from csms.protocol.fields import Payload

CALL, RESULT, ERROR = 2, 3, 4
LARGEST_BYTES = 2 * 2**20
DEEPEST = 32
MOST_CONTAINERS = 50_000
"""Objects and lists. The largest frame, full of real samples, has fewer."""
MOST_VALUES = 250_000
TOO_MANY = f"made of more than {MOST_CONTAINERS:,} objects or {MOST_VALUES:,} values"
_LONGEST_ID = 255
_LONGEST_HEAD = 4096
LONGEST_REPAIRED = 2**16

_HEAD = re.compile(r'\W{0,8}\[\s*(\d)\s*,\s*"([^"\\]{0,255})"(?:\s*,\s*"(\w{1,64})")?')
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"?|[\[\]{},:]|[^\s\[\]{},:"]+', re.DOTALL)
_SCALAR = re.compile(r"true|false|null|-?(0|[1-9]\d{0,30})(\.\d+)?([eE][-+]?\d{1,2})?", re.ASCII)
_UNREADABLE_IN_TEXT = re.compile(r'(\\["\\/bfnrt]|\\u(?![dD][89a-fA-F])[0-9a-fA-F]{4})|[\\\0-\x1f]')


class Frame(NamedTuple):
    kind: int | None
    id: str | int
    name: str
    """A call's action, or an error's code."""
    payload: Payload
    """Of an error: its description, under `description`."""
    flaw: str | None = None
    """What was wrong with the frame itself."""
    readable: bool = True


def encode(*parts: object) -> str:
    return orjson.dumps(parts).decode()


def can_carry(payload: Payload) -> bool:
    """Whether a frame of ours with this payload keeps to the limits that we set for chargers."""
    try:
        size = len(orjson.dumps(payload))
    except TypeError:
        return False
    return size <= LARGEST_BYTES and not _too_deep([payload])


def decode(text: str) -> Frame | None:
    """The frame, or None where not even its kind and id can be told."""
    containers = text.count("{") + text.count("[")
    if containers > MOST_CONTAINERS or (len(text) > MOST_VALUES and text.count(",") > MOST_VALUES):
        return _head(text, TOO_MANY)
    flaw = None
    try:
        parts = orjson.loads(text)
    except orjson.JSONDecodeError:
        flaw = "not JSON"
        parts = _repaired(text) if len(text) <= LONGEST_REPAIRED else None
    if containers > DEEPEST and _too_deep(parts):
        return _head(text, f"nested deeper than {DEEPEST} levels")
    if not isinstance(parts, list) or len(parts) < 2:
        return _head(text, flaw or "not a frame")

    kind, id_, *rest = parts[:5]
    if type(id_) not in (str, int) or len(str(id_)) > _LONGEST_ID:
        return None
    if kind == CALL and len(rest) == 2 and type(rest[0]) is str and type(rest[1]) is dict:
        return Frame(CALL, id_, rest[0][:64], rest[1], flaw)
    kind = fields.integer(kind)
    first, second = [*rest, None, None][:2]
    if kind == RESULT:
        return Frame(kind, id_, "", fields.table(first), flaw)
    if kind == ERROR:
        return Frame(kind, id_, fields.text(first, 64), {"description": fields.text(second)}, flaw)
    return Frame(kind, id_, fields.text(first, 64), fields.table(second), flaw or "not a frame")


def _head(text: str, flaw: str) -> Frame | None:
    head = _HEAD.match(text, 0, _LONGEST_HEAD)
    return head and Frame(int(head[1]), head[2], head[3] or "", {}, flaw, readable=False)


def _too_deep(value: object) -> bool:
    level = [value]
    for _ in range(DEEPEST):
        level = [
            inner
            for outer in level
            if isinstance(outer, dict | list)
            for inner in (outer.values() if isinstance(outer, dict) else outer)
            if isinstance(inner, dict | list)
        ]
        if not level:
            return False
    return True


def _repaired(text: str) -> Any:
    """Repair stray commas, keys with no value and bare words, or else keep the whole fields.

    A field that is cut short is dropped whole: half a sample would read as another measurand.
    """
    tokens: list[str] = []
    depth = 0
    whole = 0
    for token in _TOKEN.findall(text[max(text.find("["), 0) :]):
        last = tokens[-1] if tokens else ""
        if token in (",", "]", "}"):
            if last == ":":
                tokens.append("null")
            elif last == ",":
                tokens.pop()
            elif token == "," and last in ("[", "{"):
                continue
            if depth == 2:
                whole = len(tokens)
            depth -= token != ","
        elif token in ("[", "{"):
            depth += 1
        elif token[0] == '"':
            token = _UNREADABLE_IN_TEXT.sub(r"\1", token)
        elif token != ":" and not _SCALAR.fullmatch(token):
            token = orjson.dumps(fields.text(token)).decode()
        tokens.append(token)
        if depth == 0:
            break
    for attempt in (tokens, [*tokens[:whole], "}]"]):
        try:
            return orjson.loads(" ".join(attempt))
        except orjson.JSONDecodeError:
            continue
    return None
