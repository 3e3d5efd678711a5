"""Work out readings from whatever is usable in a list of meter values."""

from datetime import datetime

from csms.clock import Moment
from csms.protocol import fields
from csms.protocol.readings.samples import NEUTRAL, TOTAL, Part, Quantity, read_sample
from csms.protocol.readings.skew import LIVE_S, ChargerClock, Placed, Stamp, read_stamp
from csms.site.events import UNKNOWN, ByTerminal, Reading

MOST_ENTRIES = 1000
"""Of a longer list the middle is left out. The registers at both ends still give the energy."""
MOST_SAMPLES = 20_000
_NOMINAL_V = 230.0
_SAME_INSTANT_S = 2.0
_FLOWING_W = 1000.0
_MOST_ON_ONE_A = 35.0
_MATCH = 0.15
"""How closely power must match current times voltage to tell the number of phases."""

# In the order of Quantity. Python 3.11 is slow to look a member up on its enumeration.
_REGISTER, _INTERVAL, _POWER, _CURRENT, _VOLTAGE = Quantity
_RUNNING, _MEAN = Part.RUNNING, Part.MEAN

_Lines = dict[int, float]
_Instant = dict[Quantity, tuple[int, _Lines]]
"""For each quantity, its best rank and that rank's value on each line."""
_Entry = tuple[Stamp | None, Part, _Instant]


def read_readings(
    meter_values: object,
    clock: ChargerClock,
    now: Moment,
    *,
    station: bool = False,
    past: bool = False,
) -> tuple[Reading, ...]:
    """The readings, oldest first. `past` says that the message is known to be history."""
    entries = _entries(meter_values, station)
    if not entries:
        return ()
    newest = entries[-1][0]
    if past:
        head = Placed(clock.place(newest, now), False)
    else:
        head = clock.observe(newest, now, reading=True)
    readings = []
    for stamp, part, instant in entries:
        at, live = head
        if stamp != newest:
            at = clock.place(stamp, now)
            live = live and _apart_s(stamp, newest) <= LIVE_S
        reading = _reading(instant, stamp, at, live and part is _RUNNING)
        readings.append(reading._replace(mean=True) if part is _MEAN else reading)
    return tuple(readings)


def _entries(meter_values: object, station: bool) -> list[_Entry]:
    entries: list[_Entry] = []
    listed = fields.tables(meter_values)
    if len(listed) > MOST_ENTRIES:
        del listed[MOST_ENTRIES // 2 : -MOST_ENTRIES // 2]
    for entry in listed:
        parts: dict[Part, _Instant] = {}
        for sample in fields.tables(entry.get("sampledValue"))[: MOST_SAMPLES // len(listed)]:
            if (found := read_sample(sample, station)) is None:
                continue
            label, value = found
            if (instant := parts.get(label.part)) is None:
                instant = parts[label.part] = {}
            best = instant.get(label.quantity)
            if best is None or label.rank < best[0]:
                instant[label.quantity] = (label.rank, {label.line: value})
            elif label.rank == best[0]:
                best[1][label.line] = value
        stamp = read_stamp(entry.get("timestamp"))
        for part in sorted(parts):
            entries.append((stamp, part, parts[part]))
    return _joined(entries) if len(entries) > 1 else entries


def _joined(entries: list[_Entry]) -> list[_Entry]:
    """In order of time, with the entries that split or repeat one instant made one."""
    if all(stamp for stamp, _, _ in entries):
        entries.sort(key=lambda entry: (entry[0], entry[1]))
    joined = entries[:1]
    for stamp, part, instant in entries[1:]:
        last_stamp, last_part, last = joined[-1]
        repeats = any(
            quantity in last and lines.keys() & last[quantity][1].keys()
            for quantity, (_, lines) in instant.items()
        )
        same = stamp is not None and stamp == last_stamp
        split = not repeats and _apart_s(last_stamp, stamp) <= _SAME_INSTANT_S
        if part is not last_part or not (same or split):
            joined.append((stamp, part, instant))
            continue
        for quantity, (rank, lines) in instant.items():
            if quantity not in last or rank < last[quantity][0]:
                last[quantity] = (rank, lines)
            elif rank == last[quantity][0]:
                last[quantity][1].update(lines)
    return joined


def _apart_s(one: Stamp | None, other: Stamp | None) -> float:
    return abs((other.time - one.time).total_seconds()) if one and other else 0.0


def _reading(instant: _Instant, stamp: Stamp | None, at: datetime | None, live: bool) -> Reading:
    power_w = _total(instant.get(_POWER))
    voltage_v = current_a = UNKNOWN
    if found := instant.get(_VOLTAGE):
        lines = found[1]
        voltage_v = (lines.get(0, lines.get(TOTAL)), lines.get(1), lines.get(2))
    if found := instant.get(_CURRENT):
        current_a = _currents(found[1], power_w, voltage_v[0] or _NOMINAL_V)
    stamp_s = stamp.time.timestamp() if stamp else None
    register_wh, interval_wh = _total(instant.get(_REGISTER)), _total(instant.get(_INTERVAL))
    return Reading(at, stamp_s, live, register_wh, interval_wh, power_w, current_a, voltage_v)


def _total(found: tuple[int, _Lines] | None) -> float | None:
    """The total if there is one, or else the sum of the lines, and never both."""
    if found is None:
        return None
    lines = found[1]
    if total := lines.get(TOTAL):
        return total
    if parts := [value for line, value in lines.items() if line < NEUTRAL]:
        return round(sum(parts), 6)
    return lines.get(TOTAL, lines.get(NEUTRAL))


def _currents(lines: _Lines, power_w: float | None, voltage_v: float) -> ByTerminal:
    """An absent phase is unknown, unless the power shows that the given ones carry everything."""
    given = (lines.get(0), lines.get(1), lines.get(2))
    tagged = given != UNKNOWN
    if not tagged:
        given = (lines.get(TOTAL, lines.get(NEUTRAL)), None, None)
    if power_w is None or power_w < _FLOWING_W:
        return given
    first, second, third = given
    carried = ((first or 0.0) + (second or 0.0) + (third or 0.0)) * voltage_v / power_w
    if None not in given:
        return given if carried > _MATCH else UNKNOWN
    untagged = not tagged and TOTAL in lines
    if abs(carried - 1) <= _MATCH:
        # With no tag it may as well be the sum of three phases.
        if untagged:
            return given if lines[TOTAL] <= _MOST_ON_ONE_A else UNKNOWN
        return (first or 0.0, second or 0.0, third or 0.0)
    if untagged and abs(3 * carried - 1) <= _MATCH:
        return (first, first, first)
    # What flows back on the neutral of several phases says nothing about any of them.
    return given if tagged or untagged or carried > 1 else UNKNOWN
