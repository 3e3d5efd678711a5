"""Check passwords, and slow down guessing without shutting out the real charger."""

import asyncio
import hmac
import os
import secrets
from enum import Enum

from csms.clock import Clock
from csms.config import ChargerConfig
from csms.config.passwords import is_hash, matches_hash, matches_plain
from csms.rates import Buckets, Rate

FREE_GUESSES = 10
GUESS_EVERY_S = 0.25
LONGEST_WAIT_S = 4.0
_GUESSES = Rate("wrong passwords", FREE_GUESSES, GUESS_EVERY_S)
_HASHES_AT_ONCE = 2


class Login(Enum):
    """The value says why a charger is refused."""

    RIGHT = ""
    WRONG = "wrong password"
    TOO_MANY = "too many wrong passwords"
    NO_VARIABLE = "the environment variable in its password_env is not set"
    BAD_HASH = "its password_hash is not one that `fairamp hash-password` made"


class Logins:
    """Guesses are counted by address and charger, so nobody else pays for them."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._key = secrets.token_bytes(32)
        self._last_good: dict[str, bytes] = {}
        self._guesses = Buckets()
        self._hashing = asyncio.Semaphore(_HASHES_AT_ONCE)

    async def check(
        self, charger: str, config: ChargerConfig, address: str, offered: bytes
    ) -> Login:
        stored = config.password or config.password_hash
        secret = stored.get_secret_value() if stored else os.environ.get(config.password_env or "")
        if not secret:
            return Login.NO_VARIABLE
        if config.password_hash and not is_hash(secret):
            return Login.BAD_HASH

        # The same password from the same address as last time never waits, and needs no hashing.
        proof = hmac.digest(self._key, repr((secret, address, offered)).encode(), "sha256")
        if hmac.compare_digest(proof, self._last_good.get(charger, b"")):
            return Login.RIGHT

        guesses = self._guesses.of(_GUESSES, (address, charger))
        wait_s = guesses.take(self._clock.now().steady_s, patience_s=LONGEST_WAIT_S)
        if wait_s > LONGEST_WAIT_S:
            return Login.TOO_MANY
        if wait_s > 0:
            await asyncio.sleep(wait_s)
        if not config.password and is_hash(secret):
            async with self._hashing:
                right = await asyncio.to_thread(matches_hash, offered, secret)
        else:
            right = matches_plain(offered, secret)
        if not right:
            return Login.TOO_MANY if wait_s > 0 else Login.WRONG
        self._last_good[charger] = proof
        self._guesses.forget(_GUESSES, (address, charger))
        return Login.RIGHT
