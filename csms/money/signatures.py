"""Signed meter values in the Open Charge Metering Format (OCMF): check them, and export them."""

import base64
import json
import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from typing import Any
from xml.sax.saxutils import escape

TOLERANCE_WH = 100.0
"""Some meters sign their register in steps of 0.1 kWh."""
_WH_PER = {"Wh": 1, "kWh": 1000}
_IMPORT = re.compile(r"0?1-\w+:(0?1|[BC][0-3])\.0?8\.0?0", re.IGNORECASE)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Signature(StrEnum):
    """From the worst to the best. A session is as good as its worst value."""

    INVALID = "invalid"
    DIFFERS = "differs"
    """The signatures hold, but the signed energy is not the session's."""
    UNREADABLE = "unreadable"
    UNCHECKED = "unchecked"
    """There is no key to check it with."""
    CHARGER_KEY = "charger_key"
    """It fits the key that came with it, which the site file does not confirm."""
    VALID = "valid"


@dataclass(frozen=True, slots=True)
class Checked:
    signature: Signature
    key: str | None = None
    """The one that fits."""
    begin_wh: float | None = None
    end_wh: float | None = None


def check(data: str, sent_key: str | None, keys: Sequence[str]) -> Checked:
    """`keys` are from the site file. Where there are any, no other key counts."""
    from pyocmf import OCMF
    from pyocmf.exceptions import SpecWarning

    warnings.filterwarnings("ignore", category=SpecWarning)
    text, inner_key = unwrap(data)
    try:
        record = OCMF.from_string(text or "")
    except Exception:  # whatever a charger sends ends up here
        return Checked(Signature.UNREADABLE)
    sent = sent_key or inner_key or record.embedded_public_key
    candidates = keys or _key_forms(sent)
    for key in candidates:
        with suppress(Exception):  # a key of another curve, or none at all
            if record.verify_signature(key):
                signature = Signature.VALID if keys else Signature.CHARGER_KEY
                return Checked(signature, key, *_registers(record.payload.RD))
    return Checked(Signature.INVALID if candidates else Signature.UNCHECKED)


def of_session(values: Sequence[Checked], energy_wh: float | None) -> Signature | None:
    """`energy_wh` is None while the session runs."""
    found = {value.signature for value in values}
    begins = [value.begin_wh for value in values if value.begin_wh is not None]
    ends = [value.end_wh for value in values if value.end_wh is not None]
    comparable = begins and ends and energy_wh is not None
    if comparable and abs(max(ends) - min(begins) - (energy_wh or 0)) > TOLERANCE_WH:
        found.add(Signature.DIFFERS)
    return next((each for each in Signature if each in found), None)


def unwrap(data: str) -> tuple[str | None, str | None]:
    """The OCMF text inside the encodings that carry it over OCPP, and a key that came with it."""
    key = None
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        wrapper = json.loads(data)
        data, key = str(wrapper["signedMeterData"]), str(wrapper.get("publicKey") or "") or None
    return next((text for text in _decodings(data) if text.startswith("OCMF|")), None), key


def as_xml(values: Iterable[tuple[str, str | None]]) -> bytes:
    """Each value with its key, in the file format of the Transparenzsoftware."""
    parts = ['<?xml version="1.0" encoding="UTF-8"?>\n<values>']
    for data, key in values:
        text = unwrap(data)[0] or data
        encoding = "plain"
        if _NOT_XML.search(text) or "\r" in text:
            text, encoding = base64.b64encode(text.encode(errors="replace")).decode(), "base64"
        parts.append("  <value>")
        parts.append(
            f'    <signedData format="OCMF" encoding="{encoding}">{escape(text)}</signedData>'
        )
        parts += (f'    <publicKey encoding="hex">{each}</publicKey>' for each in _key_forms(key))
        parts.append("  </value>")
    return "\n".join([*parts, "</values>\n"]).encode(errors="replace")


def _decodings(data: str) -> list[str]:
    found = [data]
    for decode in (bytes.fromhex, base64.b64decode):
        with suppress(ValueError):
            found.append(decode(data).decode())
    return found


def _key_forms(key: str | None) -> list[str]:
    """As DER in hexadecimal. OCPP wraps keys in Base64, some of them behind `oca:base16:asn1:`."""
    for text in reversed(_decodings(key)) if key else ():
        for decode in (bytes.fromhex, base64.b64decode):
            with suppress(ValueError):
                der = decode(text.rpartition(":")[2])
                if der[:1] == b"\x30" and len(der) > 2 and der[1] == len(der) - 2:
                    return [der.hex()]
    return []


def _registers(readings: Iterable[Any]) -> tuple[float | None, float | None]:
    """The imported energy at the begin and at the end of the transaction, where it is signed."""
    begin_wh = end_wh = None
    for reading in readings:
        kind, unit = (getattr(each, "value", each) for each in (reading.TX, reading.RU))
        imported = reading.RI is None or _IMPORT.match(str(reading.RI))
        if reading.RV is None or unit not in _WH_PER or not imported:
            continue
        if kind == "B" and begin_wh is None:
            begin_wh = float(reading.RV * _WH_PER[unit])
        elif kind in ("E", "L", "R", "A", "P") and end_wh is None:
            end_wh = float(reading.RV * _WH_PER[unit])
    return begin_wh, end_wh
