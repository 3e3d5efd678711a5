"""For each kind of alarm: how grave it is, what it means for the cars, and what to do."""

from typing import NamedTuple

from csms.config.operations import Severity
from csms.site.alarms import AlarmKind


class Advice(NamedTuple):
    title: str
    severity: Severity
    effect: str
    action: str


_COMMISSION = "Run the commissioning test on the charger."

ADVICE = {
    AlarmKind.OVERLOAD: Advice(
        "Circuit or cap may be exceeded",
        "critical",
        "The other cars have been lowered as far as they can be. A fuse may trip.",
        "Switch off the chargers that are offline or not under control.",
    ),
    AlarmKind.SITE_OFFLINE: Advice(
        "All chargers offline",
        "critical",
        "Cars keep their last limit or step down to the safe current. New cars may not start.",
        "Check the site's power supply, its router and its internet connection.",
    ),
    AlarmKind.CHARGER_OFFLINE: Advice(
        "Charger offline",
        "warning",
        "A car there keeps its last limit or steps down to the safe current. "
        "A new car may not start.",
        "Check the charger's power supply and its network connection.",
    ),
    AlarmKind.CAR_NOT_CHARGING: Advice(
        "Car not charging",
        "warning",
        "This car may leave with less than it needs.",
        "If it waits, boost it or lift the cap or setpoint. "
        "If it takes nothing, ask the driver to check the car's timer and to plug in again.",
    ),
    AlarmKind.LIMIT_IGNORED: Advice(
        "Limit ignored",
        "warning",
        "What this car draws is reserved, so the other cars get less.",
        _COMMISSION,
    ),
    AlarmKind.LIMIT_REFUSED: Advice(
        "Limit refused",
        "warning",
        "The most that this charger could give is reserved, so the other cars get less.",
        "Switch on smart charging in the charger's settings.",
    ),
    AlarmKind.NO_ANSWER: Advice(
        "Charger does not answer",
        "warning",
        "Its current stays reserved and cannot be given to other cars.",
        "Check the charger's network connection, and restart the charger if this lasts.",
    ),
    AlarmKind.TOO_FEW_WATTS: Advice(
        "Too little power to start",
        "warning",
        "A car at this charger may not start.",
        "Run the commissioning test on the charger, and add what it suggests to the site file.",
    ),
    AlarmKind.SESSION_STOPPED: Advice(
        "Session stopped",
        "critical",
        "This car does not charge until it is plugged in again.",
        f"Tell the driver. {_COMMISSION}",
    ),
    AlarmKind.CAR_ASLEEP: Advice(
        "Car did not restart",
        "warning",
        "This car takes no current although it may not be full.",
        "Ask the driver to plug in again.",
    ),
    AlarmKind.CHARGER_FAULT: Advice(
        "Charger fault",
        "warning",
        "No car can charge there.",
        "Look up the fault in the charger's manual, and restart the charger once it is mended.",
    ),
    AlarmKind.FOREIGN_PROFILE: Advice(
        "Another system's limit",
        "warning",
        "That current is reserved, so the other cars get less.",
        "Remove the charging profile on the charger itself, and restart the charger.",
    ),
    AlarmKind.CHARGER_REMOVED: Advice(
        "Removed charger may still draw",
        "warning",
        "Its current stays reserved, so the other cars get less.",
        "Put it back in the site file, or switch it off and release its current.",
    ),
    AlarmKind.EXTRA_CONNECTOR: Advice(
        "Unknown connector",
        "info",
        "Cars there charge as if the connector were wired like the rest of the charger.",
        "Correct the charger's number of connectors in the site file.",
    ),
    AlarmKind.ENERGY_UNIT: Advice(
        "Energy readings in doubt",
        "info",
        "Cars charge as usual, but the energy on record may be wrong.",
        "Compare the charger's display with the session, and correct its scale in the site file.",
    ),
    AlarmKind.NEEDS_CONTESTED: Advice(
        "Needs contested",
        "info",
        "This car may get less than its driver asked for.",
        "Ask the driver, and set the car's needs yourself.",
    ),
    AlarmKind.OVER_BUDGET: Advice(
        "Charger sends too much",
        "warning",
        "The other cars are not affected, but this charger's figures may be late or incomplete.",
        "Restart the charger, and show its frame log to its maker.",
    ),
    AlarmKind.TOO_MANY_TRANSACTIONS: Advice(
        "Too many open transactions",
        "warning",
        "This charger's oldest sessions are ended, so their energy on record may be too low.",
        "Restart the charger, and show its frame log to its maker.",
    ),
    AlarmKind.METER_STALE: Advice(
        "Meter silent",
        "critical",
        "Cars on its circuit share only the safe current, which may be none.",
        "Check the meter's power supply and its connection.",
    ),
    AlarmKind.INVERTER_LOST: Advice(
        "Inverter out of reach",
        "info",
        "Cars charge as usual, but this inverter's output cannot be read or limited.",
        "If the sun is up, check the inverter and its connection.",
    ),
    AlarmKind.PRICES_MISSING: Advice(
        "Day-ahead prices missing",
        "warning",
        "Cars charge as usual, but the cost of their energy is estimated until the prices arrive.",
        "Import the prices on the page Statements, or check the price file or the provider.",
    ),
    AlarmKind.LINK_DOWN: Advice(
        "Grid link down",
        "warning",
        "No setpoint, cap or meter reading arrives over this link.",
        "Check the link's address in the site file, and the network.",
    ),
    AlarmKind.POLICY_FAILED: Advice(
        "Policy failed",
        "warning",
        "Every car gets an equal share, whatever it needs.",
        "Switch to another policy if this lasts.",
    ),
    AlarmKind.STORE_FAILED: Advice(
        "Database failed",
        "critical",
        "Cars that are charging carry on, but no car starts or gets more.",
        "Check the server's disk, or the database server.",
    ),
    AlarmKind.REDIS_FAILED: Advice(
        "Redis out of reach",
        "critical",
        "Cars that are charging carry on, but no car gets more.",
        "Check the Redis server and the network.",
    ),
    AlarmKind.SITE_FILE_REFUSED: Advice(
        "Site file refused",
        "warning",
        "Cars charge under the former site file.",
        "Correct the file, and reload it.",
    ),
}
