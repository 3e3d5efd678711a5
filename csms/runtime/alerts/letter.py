"""Several changes of alarms as one message for a person."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from csms.config.operations import SEVERITIES, Severity
from csms.runtime.alerts.notice import Notice

MOST_LISTED = 10
"""Of each kind."""
_LONGEST_TEXT = 300
# Chat services would turn these into links, or call everyone in the channel.
_HARMLESS = str.maketrans("<>@[]`", "‹›＠()'")


class Letter(NamedTuple):
    title: str
    body: str
    severity: Severity | None
    """Of its gravest alarm. None for an all-clear."""


def write_letter(site: str, zone: ZoneInfo, notices: Sequence[Notice]) -> Letter:
    alarms = [each["alarm"] for each in notices]
    latest = {(each["kind"], each["subject"], each["raised_at"]): each for each in alarms}.values()
    gravest_first = sorted(latest, key=lambda each: -SEVERITIES.index(each["severity"]))
    active = [each for each in gravest_first if not each["cleared_at"]]
    over = [each for each in gravest_first if each["cleared_at"]]
    parts = []
    for alike in _by_kind(active):
        first = alike[0]
        advice = f"For the cars: {first['effect']}", f"What to do: {first['action']}"
        parts.append([f"{first['title']} ({first['severity']})", *_lines(alike, zone), *advice])
    parts += [[f"Over: {alike[0]['title']}", *_lines(alike, zone)] for alike in _by_kind(over)]
    first, *others = active or over
    title = f"{site}: {'' if active else 'Over: '}{first['title']} ({first['subject']})"
    title += f", and {len(others)} more" if others else ""
    body = "\n\n".join("\n".join(map(_as_text, lines)) for lines in parts)
    return Letter(_as_text(title), body, first["severity"] if active else None)


def write_test(site: str) -> Letter:
    body = "This is a test, and nothing is wrong. This site's alarms will reach you here."
    return Letter(_as_text(f"{site}: Test of the alarms"), body, "info")


def _by_kind(alarms: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    kinds: dict[str, list[dict[str, Any]]] = {}
    for alarm in alarms:
        kinds.setdefault(alarm["kind"], []).append(alarm)
    return list(kinds.values())


def _lines(alarms: list[dict[str, Any]], zone: ZoneInfo) -> list[str]:
    def local(stamp: str) -> str:
        return f"{datetime.fromisoformat(stamp).astimezone(zone):%d %b, %H:%M}"

    lines = []
    for alarm in alarms[:MOST_LISTED]:
        start, end = local(alarm["raised_at"]), alarm["cleared_at"]
        when = f"from {start} until {local(end)}" if end else f"since {start}"
        lines.append(f"- {alarm['subject']}, {when}: {alarm['message'][:_LONGEST_TEXT]}")
    if len(alarms) > MOST_LISTED:
        lines.append(f"- and {len(alarms) - MOST_LISTED} more, which the Alarms page lists")
    return lines


def _as_text(line: str) -> str:
    return "".join(each if each.isprintable() else " " for each in line).translate(_HARMLESS)
