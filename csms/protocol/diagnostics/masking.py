"""Keep secrets out of the frame log and out of answers that are shown."""

import re
from typing import Any

MASK = "***"

_SECRET_NAME = re.compile(
    r"authori[sz]ation_?key|auth_?key|api_?key|private_?key|passw|passphrase|pwd|secret|psk"
    r"|(?:sim|apn)_?pin|pin_?code|(?:wifi|wlan)\w{0,20}(?:key|pass)|(?:access|auth|api)_?token",
    re.IGNORECASE,
)
_HINTS = ("key", "pass", "pwd", "secret", "psk", "pin", "token", "vpn", ":/", ":\\/", "\\u00")
_URL_USER = re.compile(r"(?<=://)[^\s\"]{0,512}@")
_URL_QUERY = re.compile(r"(://[^\s?\"]{0,512}\?)[^\s\"]+")
_VALUES = ("value", "attributeValue", "actualValue", "variableAttribute")


def may_hold_secret(text: str) -> bool:
    """A quick look, which errs towards yes."""
    return any(map(text.lower().__contains__, _HINTS))


def is_secret(name: object) -> bool:
    return isinstance(name, str) and _SECRET_NAME.search(name) is not None


def masked(value: Any) -> Any:
    """A copy of a payload without passwords, keys, PINs and the credentials in URLs."""
    if isinstance(value, str):
        return masked_text(value)
    if isinstance(value, list):
        return [masked(each) for each in value]
    if not isinstance(value, dict):
        return value
    variable = value.get("variable")
    name = variable.get("name") if isinstance(variable, dict) else value.get("key")
    hidden = {key for key in value if is_secret(key) or key == "vpn"}
    if is_secret(name):
        hidden.update(_VALUES)
    if value.get("type") == "KeyCode":
        hidden.add("idToken")
    return {key: MASK if key in hidden else masked(each) for key, each in value.items()}


def masked_text(text: str) -> str:
    """Text of unknown form, cut off after the name of a secret. A bare name stays as it is."""
    if "://" in text:
        text = _URL_QUERY.sub(rf"\1{MASK}", _URL_USER.sub(f"{MASK}@", text))
    found = _SECRET_NAME.search(text) if may_hold_secret(text) else None
    if found is None or text.replace(".", "").replace("_", "").isalnum():
        return text
    return text[: found.end()] + MASK
