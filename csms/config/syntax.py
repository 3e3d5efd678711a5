"""Read a site file's TOML, and name the cause of a mistake in its syntax."""

import re
import tomllib
from typing import Any

from csms.errors import InputError
from csms.files.text import check_size

LARGEST_BYTES = 10_000_000
DEEPEST = 32

# A text that is not closed matches too. Otherwise each of its quotes would start a new search.
_KEPT = (
    r""""{3}(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|'{3}.*?(?:'{3,5}|\Z)"""
    r"""|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?|#[^\n]*"""
)
_KEPT_OR_ODD_SPACE = re.compile(rf"({_KEPT})|[\xa0\u2000-\u200b\u202f\u3000]", re.DOTALL)
_TEXT_OR_COMMENT = re.compile(_KEPT, re.DOTALL)
_LONG_KEY = re.compile(rf"(?:\.[\w \t-]++){{{DEEPEST}}}")
_PLACE = re.compile(r"\(at line (\d+), column (\d+)\)")
_DECIMAL_COMMA = re.compile(r"([\w-]{1,64})\s*=\s*([-+]?\d{1,20}),(\d{1,20})\b")
_LETTERS = re.compile(r"[\w-]+")


def read_toml(text: str, source: str) -> dict[str, Any]:
    check_size(len(text), source, LARGEST_BYTES)
    # Lines pasted from a web page or a mail bring spaces that TOML takes only inside quotes.
    text = _KEPT_OR_ODD_SPACE.sub(lambda found: found[1] or " ", text)
    if _too_deep(_TEXT_OR_COMMENT.sub("_", text)):
        raise InputError(
            f"{source}: its lists or keys are nested more than {DEEPEST} levels deep; "
            "close or remove the extra brackets and dots"
        )
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = _hint(text, str(error))
        raise InputError(f"{source}: this is not valid TOML: {error}; {hint}") from None
    except ValueError:
        raise InputError(f"{source}: a number has thousands of digits; shorten it") from None


def _too_deep(bare: str) -> bool:
    """The parser recurses for each bracket, and its work grows with the square of a key's parts."""
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > DEEPEST:
            return True
    return _LONG_KEY.search(bare) is not None


def _hint(text: str, error: str) -> str:
    """It repeats no text value, which may be a password."""
    if place := _PLACE.search(error):
        line, at = text.split("\n")[int(place[1]) - 1][:1000], int(place[2]) - 1
        for number in _DECIMAL_COMMA.finditer(line):
            if number.start(2) < at <= number.end() and "password" not in number[1]:
                key, whole, part = number.groups()
                mend = f"write {key} = {whole}.{part}"
                if len(part) == 3:
                    mend += f", or {whole}{part} if thousands are meant"
                return f"a number takes a decimal point and no comma: {mend}"
        for word in _LETTERS.finditer(line):
            is_key = "=" not in line[: word.start()].rpartition(",")[2].rpartition("{")[2]
            if word.start() <= at < word.end() and is_key and not line[at].isascii():
                return f'a name with {line[at]!r} in it needs quotes: write "{word[0]}"'
    if any(quote in text for quote in "“”„"):
        return 'replace curly quotes by straight ones (")'
    return "put text in straight double quotes, and give each key and table once"
