"""The tests, in order."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import product

from csms.commissioning.report import Report, Result
from csms.commissioning.rig import CutShortError, Rig, Seen
from csms.control.effects import Lease, ProfileFormat
from csms.protocol.rpc.calls import CallError
from csms.site.metering import NOISE_A

HIGH_A = 16
CLEAR_A = 3
"""Two currents must differ by this for readings to tell them apart."""
FOLLOW_S = 90.0
LEASE_S = 30.0
ON_TIME_S = 10.0
OFFLINE_S = 60.0
REDIAL_S = 300.0


class Procedure:
    def __init__(self, rig: Rig, report: Report) -> None:
        self.rig, self.report = rig, report
        self.settle_s = rig.runner.site.config.control.settle_s
        self.low_a = rig.state.min_a
        self.high_a = min(max(HIGH_A, self.low_a + 2 * CLEAR_A), rig.available_a)
        self.drew_a = 0.0

    async def run(self) -> None:
        try:
            if format := await self._find_a_format_that_is_followed(await self._formats()):
                await self._step_down(format)
                await self._offline(format)
                await self._pause(format)
        except CutShortError as error:
            self.report.add(self.report.doing, Result.UNTESTED, f"cut short: {error}")
        finally:
            self.rig.release()
            self.report.conclude()

    async def _formats(self) -> list[ProfileFormat]:
        rig, report = self.rig, self.report
        report.doing = "making room"
        if self.high_a < self.low_a + CLEAR_A or not await rig.make_room(self.high_a):
            raise CutShortError(
                f"its circuits cannot free {max(self.high_a, self.low_a + CLEAR_A)} A"
            )

        report.doing = "shapes"
        cleared = 0
        if link := rig.runner.links.get(report.charger):
            with suppress(CallError):
                cleared = await rig.runner.clear_foreign_profiles(link)
        if (usual := await rig.send(self.high_a)) is None:
            report.add(
                "shapes", Result.FAILED, "it refuses every limit; switch its smart charging on"
            )
            return []
        taken = [usual]
        for unit, kind in product(("A", "W"), ("Absolute", "Relative")):
            format = replace(usual, unit=unit, kind=kind)  # type: ignore[arg-type]
            if format != usual and await rig.send(self.high_a, format):
                taken.append(format)
        names = ", ".join(f"{format.unit} {format.kind.lower()}" for format in taken)
        detail = f"it takes a {usual.purpose} on level {usual.stack_level}: {names}"
        report.add("shapes", Result.PASSED, detail + ("; foreign profiles cleared" * (cleared > 0)))

        if rig.state.default.accepted is None:
            detail = "it takes none, so a new car draws full current until its first limit"
            report.add("default profile", Result.FAILED, detail)
        else:
            report.add("default profile", Result.PASSED, "installed")
        return taken

    async def _find_a_format_that_is_followed(
        self, formats: list[ProfileFormat]
    ) -> ProfileFormat | None:
        """Accepted is not obeyed."""
        rig, report = self.rig, self.report
        failure = None
        for format in formats:
            report.doing = "higher limit"
            self.low_a = rig.state.min_a
            await rig.send(self.high_a, format)
            up = await rig.watch(
                lambda amps: self.low_a + CLEAR_A <= amps <= self.high_a + NOISE_A, FOLLOW_S
            )
            if rig.last_a is None:
                raise CutShortError("it sends neither current nor power; see its measurands")
            if up is None and rig.last_a <= self.high_a:
                continue
            if up is None:
                failure = f"{rig.last_a:.1f} A flow on a limit of {self.high_a} A"
                continue
            await rig.watch(lambda amps: amps >= self.high_a - 1, 2 * self.settle_s)
            self.drew_a = rig.last_a or up.amps

            report.doing, self.low_a = "minimum", rig.state.min_a
            await rig.send(self.low_a, format)
            if down := await rig.watch(self._is_low, FOLLOW_S):
                detail = f"{self.drew_a:.1f} A on {self.high_a} A, rising within {up.by_s:.0f} s"
                report.add("higher limit", Result.PASSED, detail)
                self._timed("minimum", f"{down.amps:.1f} A on {self.low_a} A", down)
                self._pin(format, is_new=format != formats[0])
                return format
            failure = f"{rig.last_a or 0:.1f} A flow on a limit of {self.low_a} A"
        if failure:
            other = 'try purpose = "TxDefaultProfile", or look for a local setting that overrides'
            report.add("follows limits", Result.FAILED, f"{failure}; {other}")
        elif formats:
            raise CutShortError(f"the car takes only {rig.last_a:.1f} A; use one that is emptier")
        return None

    async def _step_down(self, format: ProfileFormat) -> None:
        rig, report = self.rig, self.report
        name = report.doing = "steps down on time"
        await rig.send(self.high_a, format)
        await rig.watch(lambda amps: not self._is_low(amps), FOLLOW_S)
        attempts = [(replace(format, periods=2), self.low_a)]
        if format.purpose == "TxProfile":
            attempts.append((replace(format, periods=1), 0))
        for leased, after_a in attempts:
            if not await rig.send(self.high_a, leased, Lease(LEASE_S, after_a)):
                continue
            seen = await rig.watch(self._is_low, LEASE_S + FOLLOW_S)
            late_s = LEASE_S + self.settle_s + ON_TIME_S
            if seen and seen.by_s >= LEASE_S - ON_TIME_S and seen.not_at_s <= late_s:
                result = Result.PASSED if leased.periods == 2 else Result.MENDABLE
                how = "a second period" if leased.periods == 2 else "a profile's end"
                report.add(name, result, f"{how} after {LEASE_S:g} s showed by {seen.by_s:.0f} s")
                report.settings["periods"] = leased.periods
                return
        if rig.state.leased:
            self._reserve_its_maximum(name, "its limit would not fall to safe_a without the server")
        else:
            detail = "it does not, which is harmless until its circuit gets a meter or a safe_a"
            report.add(name, Result.MENDABLE, detail)

    async def _offline(self, format: ProfileFormat) -> None:
        rig, report = self.rig, self.report
        name = report.doing = "holds offline"
        max_a, session = rig.connector.wiring.max_a, rig.connector.session
        await rig.send(self.low_a, format)
        if sum(each.may_draw for each in rig.charger.connectors.values()) > 1:
            report.add(name, Result.UNTESTED, "another of its connectors has a car")
            return
        if not await rig.make_room(max_a):
            report.add(
                name, Result.UNTESTED, f"its circuits cannot carry the {max_a} A that it might draw"
            )
            return
        rig.reserve(max_a)
        if session is None or not await rig.watch(
            lambda amps: NOISE_A < amps <= self.low_a + NOISE_A, FOLLOW_S
        ):
            raise CutShortError("the car does not charge at the minimum")
        before_wh, before_s = session.energy_wh, rig.now_s

        rig.runner.barred.add(report.charger)
        if link := rig.runner.links.get(report.charger):
            link.close("commissioning is testing it offline")
        await rig.until(lambda: False, OFFLINE_S)
        rig.runner.barred.discard(report.charger)
        if not await rig.until(lambda: rig.charger.ready, REDIAL_S):
            raise CutShortError(f"it did not come back within {REDIAL_S:g} s")
        if not await rig.watch(lambda amps: True, FOLLOW_S) or session.energy_wh == before_wh:
            report.add(name, Result.UNTESTED, "its register shows no energy for the time offline")
        else:
            watts_per_amp = rig.runner.site.config.voltage * len(rig.state.car_phases)
            mean_a = (session.energy_wh - before_wh) * 3600 / (rig.now_s - before_s) / watts_per_amp
            detail = f"a mean of {mean_a:.1f} A on {self.low_a} A with the link cut"
            if mean_a <= self.low_a + (self.drew_a - self.low_a) / 3:
                report.add(name, Result.PASSED, detail)
            else:
                self._reserve_its_maximum(name, detail)
        await rig.send(self.low_a, format)
        await rig.watch(self._is_low, FOLLOW_S)
        rig.reserve(0)
        await rig.make_room(self.high_a)

    async def _pause(self, format: ProfileFormat) -> None:
        rig, report = self.rig, self.report
        report.doing = "pause"
        if not rig.charger.config.may_pause:
            report.add("pause", Result.PASSED, "it is never paused, by its settings")
            return
        await rig.watch(lambda amps: amps > NOISE_A, FOLLOW_S)
        seen = await rig.send(0, format) and await rig.watch(lambda amps: amps <= NOISE_A, FOLLOW_S)
        if not seen:
            report.settings |= {"may_pause": False, "default_a": rig.connector.wiring.min_a}
            report.add("pause", Result.MENDABLE, "0 A does not stop the car")
            return
        self._timed("pause", "no current on 0 A", seen)

        report.doing = "resume"
        await rig.send(self.low_a, format)
        if seen := await rig.watch(lambda amps: amps > NOISE_A, FOLLOW_S):
            report.add("resume", Result.PASSED, f"current flows again within {seen.by_s:.0f} s")
        else:
            report.add("resume", Result.UNTESTED, "the car did not wake; try another")

    def _is_low(self, amps: float) -> bool:
        return amps <= self.low_a + NOISE_A

    def _timed(self, name: str, what: str, seen: Seen) -> None:
        """It is too slow only if a reading after `settle_s` still showed the old current."""
        detail = f"{what} within {seen.by_s:.0f} s"
        if seen.not_at_s <= self.settle_s:
            self.report.add(name, Result.PASSED, detail)
        else:
            self.report.settle_s = max(self.report.settle_s or 0, math.ceil(seen.by_s) + 1)
            self.report.add(name, Result.MENDABLE, f"{detail}, but settle_s is {self.settle_s:g}")

    def _pin(self, format: ProfileFormat, *, is_new: bool) -> None:
        for key in ("unit", "purpose", "kind", "stack_level"):
            self.report.settings[key] = getattr(format, key)
        if is_new:
            self.rig.keep_format = format
            self.report.add("shape", Result.MENDABLE, "it accepts shapes that it does not follow")

    def _reserve_its_maximum(self, name: str, why: str) -> None:
        self.report.settings["holds_offline"] = False
        self.report.add(name, Result.MENDABLE, f"{why}, so its maximum must always be reserved")
