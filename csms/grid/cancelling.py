"""Make a cancellation take effect that a library has swallowed."""

import asyncio


def heed_cancellation() -> None:
    """Call it after aiomqtt, pymodbus or redis has waited, or a loop around them may never end.

    Python 3.11's `wait_for` drops a cancellation that comes together with the result, and the
    libraries may raise an error of their own in its place.
    """
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError
