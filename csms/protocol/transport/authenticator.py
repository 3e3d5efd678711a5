"""Identify and authenticate a charger, and agree on the OCPP version that it will speak."""

import base64
from dataclasses import dataclass, field
from http import HTTPStatus
from urllib.parse import unquote

from csms.config import ChargerConfig, Version
from csms.protocol import fields
from csms.protocol.port import Host
from csms.protocol.transport.logins import Login, Logins

# In order of preference: a charger that offers both has more often been seen to work on 1.6.
_SUBPROTOCOLS: dict[str, Version] = {"ocpp1.6": "1.6", "ocpp2.0.1": "2.0.1"}
_LONGEST_NAME = 100


@dataclass(frozen=True, slots=True, kw_only=True)
class Handshake:
    """What the opening handshake shows."""

    path: str
    address: str
    authorization: str = field(repr=False)
    subprotocols: tuple[str, ...]
    secure: bool
    certified: tuple[str, ...]
    """The names in its verified certificate."""


@dataclass(frozen=True, slots=True)
class Admission:
    charger: str
    version: Version
    subprotocol: str | None


class RefusedError(Exception):
    def __init__(self, charger: str, status: HTTPStatus, reason: str) -> None:
        super().__init__(reason)
        self.charger = fields.text(charger, _LONGEST_NAME)
        self.status = status


class Authenticator:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._logins = Logins(host.clock)

    async def admit(self, handshake: Handshake) -> Admission:
        credentials = _credentials(handshake.authorization)
        path = handshake.path.partition("?")[0]
        charger = unquote(path.rstrip("/").rpartition("/")[2])
        config = self._host.charger(charger)
        if config is None and charger in ("", "ocpp") and b":" in credentials:
            charger = self._named_in(credentials)
            config = self._host.charger(charger)
        if config is None:
            reason = f"it is in no site file (it asked for {fields.text(path, 200)})"
            raise RefusedError(charger, HTTPStatus.NOT_FOUND, reason)
        await self._authenticate(charger, config, handshake, credentials)
        return _agree(charger, config, handshake.subprotocols)

    def _named_in(self, credentials: bytes) -> str:
        """The user of a charger that names itself nowhere else. Its name may hold colons."""
        parts = credentials.decode(errors="replace").split(":", 8)
        names = [":".join(parts[:count]) for count in range(1, len(parts))]
        return next((name for name in names if self._host.charger(name)), names[0])

    async def _authenticate(
        self, charger: str, config: ChargerConfig, handshake: Handshake, credentials: bytes
    ) -> None:
        profile = config.security_profile
        if profile >= 2 and not handshake.secure:
            reason = f"its security_profile is {profile}, so it must connect by wss://"
            raise RefusedError(charger, HTTPStatus.FORBIDDEN, reason)
        if profile == 3 and handshake.certified != (charger,):
            names = fields.text(", ".join(handshake.certified))
            reason = f"its certificate is for {names!r}" if names else "it showed no certificate"
            raise RefusedError(charger, HTTPStatus.FORBIDDEN, reason)
        if profile in (0, 3):
            return
        user = f"{charger}:".encode()
        if credentials and not credentials.startswith(user):
            raise RefusedError(charger, HTTPStatus.UNAUTHORIZED, "its user name is not its id")
        if not (password := credentials.removeprefix(user)):
            raise RefusedError(charger, HTTPStatus.UNAUTHORIZED, "it gave no password")
        login = await self._logins.check(charger, config, handshake.address, password)
        if login is Login.TOO_MANY:
            raise RefusedError(charger, HTTPStatus.TOO_MANY_REQUESTS, login.value)
        if login is not Login.RIGHT:
            raise RefusedError(charger, HTTPStatus.UNAUTHORIZED, login.value)


def _credentials(authorization: str) -> bytes:
    scheme, _, encoded = authorization.strip().partition(" ")
    try:
        return base64.b64decode(encoded + "==") if scheme.lower() == "basic" else b""
    except ValueError:
        return b""


def _agree(charger: str, config: ChargerConfig, offered: tuple[str, ...]) -> Admission:
    if not offered:
        return Admission(charger, config.version or "1.6", None)
    spelt = {each.lower(): each for each in offered}
    for name, version in _SUBPROTOCOLS.items():
        if name in spelt and config.version in (None, version):
            return Admission(charger, version, spelt[name])
    wanted = f"ocpp{config.version}" if config.version else " or ".join(_SUBPROTOCOLS)
    reason = f"it offers {fields.text(', '.join(offered), 100)}, and must offer {wanted}"
    raise RefusedError(charger, HTTPStatus.BAD_REQUEST, reason)
