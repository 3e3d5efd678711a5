"""Check passwords, and slow down guessing without shutting out the real charger."""

import asyncio
import hmac
import os
import secrets
from enum import Enum

from csms.clock import Clock
from csms.config import ChargerConfig
from csms.config.passwords import is_hash, matches_hash, matches_plain

FREE_GUESSES = 10
GUESS_EVERY_S = 0.25
LONGEST_WAIT_S = 4.0
_MOST_GUESSERS = 10_000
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
        self._paid_until_s: dict[tuple[str, str], float] = {}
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

        wait_s = self._take_turn((address, charger))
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
        self._paid_until_s.pop((address, charger), None)
        return Login.RIGHT

    def _take_turn(self, guesser: tuple[str, str]) -> float:
        """How long this attempt waits. One that would wait too long takes no turn."""
        now_s = self._clock.now().steady_s
        until_s = max(self._paid_until_s.pop(guesser, now_s), now_s)
        wait_s = until_s - now_s - (FREE_GUESSES - 1) * GUESS_EVERY_S
        self._paid_until_s[guesser] = until_s + (GUESS_EVERY_S if wait_s <= LONGEST_WAIT_S else 0)
        if len(self._paid_until_s) > _MOST_GUESSERS:
            del self._paid_until_s[next(iter(self._paid_until_s))]
        return wait_s
