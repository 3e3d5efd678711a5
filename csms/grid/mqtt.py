"""The site's one connection to a broker: meters and orders come in, and its status goes out."""

import asyncio
import logging
import os
import re
import ssl
from contextlib import suppress
from dataclasses import asdict

import aiomqtt
import orjson

from csms.config import SiteConfig
from csms.config.links import MqttConfig, OrderKind
from csms.errors import InputError
from csms.grid.cancelling import heed_cancellation
from csms.grid.orders import status
from csms.grid.payloads import read_meter, read_order
from csms.grid.port import Host, alarm, deliver, report_meter_problem
from csms.site.alarms import AlarmKind

log = logging.getLogger(__name__)
# It warns at each failed attempt. The alarm says it once.
logging.getLogger("mqtt").setLevel(logging.CRITICAL)

SUBJECT = "mqtt"
FIRST_RETRY_S = 0.5
LAST_RETRY_S = 10.0
_TIMEOUT_S = 5.0
_KEEPALIVE_S = 15
_GOODBYE_S = 1.0
_MOST_WAITING = 1000
_STRICT = re.compile("key usage extension|not marked critical|Missing (Authority|Subject) Key Id")
"""What OpenSSL says only under VERIFY_X509_STRICT."""


class Broker:
    def __init__(self, host: Host, site: SiteConfig, config: MqttConfig) -> None:
        self._host, self._config = host, config
        self._prefix = prefix_of(site, config)
        self._meters = {name: each for name, each in site.meters.items() if each.topic}
        self._orders = {f"{self._prefix}/{kind}/set": kind for kind in config.orders}
        self._retry_s = FIRST_RETRY_S

    async def run(self) -> None:
        while True:
            try:
                await self._stay_connected()
            except* (aiomqtt.MqttError, OSError, ValueError) as errors:
                problem = (
                    f"the broker on {self._config.host} is lost: {_cause(errors.exceptions[0])}"
                )
                alarm(self._host, AlarmKind.LINK_DOWN, SUBJECT, problem)
            heed_cancellation()
            await asyncio.sleep(self._retry_s)
            self._retry_s = min(2 * self._retry_s, LAST_RETRY_S)

    async def _stay_connected(self) -> None:
        online = f"{self._prefix}/status"
        will = aiomqtt.Will(online, "offline", qos=1, retain=True)
        async with await log_in(self._config, will) as client:
            try:
                for topic in {*self._orders, *(each.topic or "" for each in self._meters.values())}:
                    if any(code >= 0x80 for code in await client.subscribe(topic, qos=1)):
                        raise aiomqtt.MqttError(f"it does not let the site read {topic}")
                await client.publish(online, "online", qos=1, retain=True)
                heed_cancellation()
                alarm(self._host, AlarmKind.LINK_DOWN, SUBJECT, None)
                self._retry_s = FIRST_RETRY_S
                async with asyncio.TaskGroup() as group:
                    group.create_task(self._publish(client))
                    async for message in client.messages:
                        self._receive(message, client, group)
            except asyncio.CancelledError:
                with suppress(aiomqtt.MqttError):  # a broker sends no will after a clean end
                    await client.publish(online, "offline", 1, retain=True, timeout=_GOODBYE_S)
                raise

    def _receive(
        self, message: aiomqtt.Message, client: aiomqtt.Client, group: asyncio.TaskGroup
    ) -> None:
        """A broker marks as retained only what it kept from before, whose age nobody knows."""
        if message.retain or not message.payload:
            return
        topic, payload = message.topic.value, message.payload
        for name, meter in self._meters.items():
            if meter.topic == topic:
                try:
                    deliver(self._host, name, *read_meter(payload, meter))
                except InputError as error:
                    report_meter_problem(self._host, name, str(error))
        if kind := self._orders.get(topic):
            # An order waits for the database, and neither a reading nor a cap may wait behind it.
            group.create_task(self._obey(client, kind, payload))

    async def _obey(self, client: aiomqtt.Client, kind: OrderKind, payload: bytes) -> None:
        try:
            body = read_order(payload)
        except InputError as error:
            log.warning("a %s over MQTT is refused: %r", kind, str(error))
            await client.publish(f"{self._prefix}/{kind}/refused", str(error))
        else:
            order = body.order(self._host.clock.now().utc) if body else None
            await self._host.order(kind, order, SUBJECT)

    async def _publish(self, client: aiomqtt.Client) -> None:
        while True:
            now = self._host.clock.now()
            state = {"at": now.utc, **asdict(status(self._host))}
            payload = orjson.dumps(state, option=orjson.OPT_UTC_Z)
            if self._host.in_charge:
                await client.publish(f"{self._prefix}/state", payload)
                heed_cancellation()
            await asyncio.sleep(self._config.publish_s)


def _cause(error: BaseException) -> str:
    """aiomqtt passes on only the text of a TLS error."""
    if not _STRICT.search(str(error)):
        return str(error)
    return (
        f"{error}. Python 3.13 and later check certificates strictly: issue the broker's CA "
        "certificate again with critical basicConstraints and with keyUsage, and give it and "
        "the broker's certificate key identifiers"
    )


def prefix_of(site: SiteConfig, config: MqttConfig) -> str:
    return config.prefix or f"fairamp/{site.id}"


async def log_in(config: MqttConfig, will: aiomqtt.Will | None = None) -> aiomqtt.Client:
    """A client that connects when it is entered."""
    password = config.password.get_secret_value() if config.password else None
    return aiomqtt.Client(
        config.host,
        config.port or (8883 if config.tls else 1883),
        username=config.username,
        password=os.environ.get(config.password_env) if config.password_env else password,
        tls_context=await asyncio.to_thread(_tls, config) if config.tls else None,
        will=will,
        timeout=_TIMEOUT_S,
        keepalive=_KEEPALIVE_S,
        max_queued_incoming_messages=_MOST_WAITING,
    )


def _tls(config: MqttConfig) -> ssl.SSLContext:
    """The files are read at each attempt, so a renewed certificate needs no reload."""
    context = ssl.create_default_context(cafile=config.ca_file)
    if config.cert_file is not None:
        context.load_cert_chain(config.cert_file, config.key_file, password="")
    return context
