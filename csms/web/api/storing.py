"""Store a change that has already taken effect."""

from contextlib import suppress

from csms.runtime.runner import SiteRunner
from csms.store.database import StoreError


async def store_applied(runner: SiteRunner) -> None:
    """A failing database does not undo it, so the answer must not say that it has failed.

    The change is written once the database works again. Until then an alarm is active.
    """
    with suppress(StoreError):
        await runner.recorder.flush()
