"""One sampled value: what it measures, where, and in which unit. Both versions' forms are read."""

from dataclasses import dataclass
from enum import IntEnum

from csms.protocol import fields
from csms.protocol.fields import Payload


class Quantity(IntEnum):
    REGISTER = 0
    INTERVAL = 1
    POWER = 2
    CURRENT = 3
    VOLTAGE = 4


class Part(IntEnum):
    """Which part of a transaction a sample speaks of."""

    OPENING = 0
    RUNNING = 1
    CLOSING = 2
    MEAN = 3
    """A car's clock-aligned power or current, which may be the mean of the interval before."""


@dataclass(frozen=True, slots=True)
class Label:
    quantity: Quantity
    line: int
    """0 to 2, NEUTRAL or TOTAL."""
    part: Part
    rank: int
    """Among samples of one quantity, those of the lowest rank count."""
    factor: float
    least: float
    most: float
    sentinels: tuple[float, ...]


NEUTRAL, TOTAL = 3, 4

_QUANTITIES = {
    "": Quantity.REGISTER,
    "energyactiveimportregister": Quantity.REGISTER,
    "energyactiveimportinterval": Quantity.INTERVAL,
    "poweractiveimport": Quantity.POWER,
    "currentimport": Quantity.CURRENT,
    "voltage": Quantity.VOLTAGE,
}
_ENERGY = {"": 1.0, "wh": 1.0, "kwh": 1e3}
_FACTORS = (
    _ENERGY,
    _ENERGY,
    {"": 1.0, "w": 1.0, "watt": 1.0, "kw": 1e3},
    {"": 1.0, "a": 1.0, "amp": 1.0, "ampere": 1.0, "ma": 1e-3},
    {"": 1.0, "v": 1.0, "volt": 1.0, "kv": 1e3},
)
_LINES = {"": TOTAL, "n": NEUTRAL, "l1": 0, "l2": 1, "l3": 2, "l1n": 0, "l2n": 1, "l3n": 2}
_PARTS = {"transactionbegin": Part.OPENING, "transactionend": Part.CLOSING}
_AT_CONNECTOR = {"": 0, "outlet": 0, "cable": 1, "body": 2, "ev": 3, "inlet": 4}
_AT_STATION = {"inlet": 0, "": 1, "body": 2, "outlet": 3}

# Above these, a value is a meter's way to say "none", such as 0xFFFF or 0x7FFFFFFF scaled.
MOST_WH = 2e9
_MOST_AT_CONNECTOR = (MOST_WH, 1e6, 150e3, 200.0, 600.0)
_MOST_AT_STATION = (MOST_WH, 1e7, 2e6, 3000.0, 600.0)
_NONE_IN_16_BITS = (65535.0, 6553.5, 655.35)
_NOISE = (0.0, 0.0, 0.9, 0.5, 0.0)
"""An idle meter may read this far below zero."""

_labels: dict[tuple[object, ...], Label | None] = {}
_MOST_LABELS = 4096


def read_sample(sample: Payload, station: bool) -> tuple[Label, float] | None:
    """The sample's label and its value in Wh, W, A or V, or None if it is of no use."""
    # A charger sends the same few descriptions for years, so each is worked out once.
    get = sample.get
    unit, multiplier = get("unit"), None
    if (measure := get("unitOfMeasure")) is not None:
        measure = measure if isinstance(measure, dict) else {"unit": measure}
        unit, multiplier = measure.get("unit"), measure.get("multiplier")
    key = (
        station,
        multiplier,
        unit,
        get("measurand"),
        get("phase"),
        get("context"),
        get("location"),
        get("format"),
    )
    try:
        label = _labels[key]
    except KeyError:
        label = _remember(key, _label(*key))
    except TypeError:
        label = _label(*key)
    if label is None or (value := fields.number(get("value"))) is None or value in label.sentinels:
        return None
    if label.factor != 1.0:
        value = round(value * label.factor, 6)
    if label.least <= value <= label.most:
        return label, value if value > 0 else 0.0
    return None


def read_register(value: object) -> float | None:
    """1.6's `meterStart` or `meterStop`."""
    found = fields.number(value)
    return found if found is not None and 0 <= found <= MOST_WH else None


def _label(station: bool, multiplier: object, *words: object) -> Label | None:
    if any(isinstance(each, dict | list) for each in words):
        return None
    unit, measurand, phase, context, location, form = map(fields.word, words)
    quantity, line = _QUANTITIES.get(measurand), _LINES.get(phase)
    if quantity is None or line is None or form == "signeddata":
        return None
    factor, power = _FACTORS[quantity].get(unit), fields.integer(multiplier or 0, -12, 12)
    if factor is None or power is None:
        return None
    place = (_AT_STATION if station else _AT_CONNECTOR).get(location, 5)
    mean = context == "sampleclock" and quantity in (Quantity.POWER, Quantity.CURRENT)
    return Label(
        quantity=quantity,
        line=line,
        part=Part.MEAN if mean and not station else _PARTS.get(context, Part.RUNNING),
        # Clock-aligned values may be those of another register.
        rank=2 * place + (context == "sampleclock"),
        factor=factor * 10.0**power,
        least=-_NOISE[quantity],
        most=(_MOST_AT_STATION if station else _MOST_AT_CONNECTOR)[quantity],
        sentinels=_NONE_IN_16_BITS if quantity > Quantity.INTERVAL else (),
    )


def _remember(key: tuple[object, ...], label: Label | None) -> Label | None:
    if len(repr(key)) < 400:
        if len(_labels) >= _MOST_LABELS:
            _labels.clear()
        _labels[key] = label
    return label
