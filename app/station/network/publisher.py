"""A bed's end. It subscribes to nothing and has no way to the station, so nothing that it receives can move a valve."""

import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from math import inf
from threading import Event
from typing import Any, Literal

from paho.mqtt.client import Client
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from ..messages import Publishing, Report
from . import wire
from .address import Login, check_label
from .connection import TURN_S, Connection, properties
from .voice import Voice

KEEPALIVE_S = 5
STATUS_EVERY_S = 10.0
"""It is said again, because the will of an earlier connection may come late and take its place."""
STATUS_KEPT_S = 24 * 3600
LEAVING_S = 2.0


class Publisher:
    def __init__(self, login: Login, bed: str, typed: Callable[[int], Sequence[str]] = lambda session_id: ()) -> None:
        """`typed` gives the free text of a session, which is kept out of what is sent."""
        self._bed, self._broker, self._voice = check_label(bed), str(login.address), Voice(typed)
        self._zero_s, self._run = time.monotonic(), ""
        self._announced_s, self._awaited = -inf, 0
        self._tried, self._on_purpose = Event(), True
        self.state = Publishing("connecting", self._broker, bed)
        self._connection = Connection(login, self, KEEPALIVE_S)
        self._connection.start()

    @property
    def wants_readings(self) -> bool:
        return self._voice.wants_readings(self._now_s())

    def hear(self, reports: Iterable[Report]) -> None:
        """Call it on each turn of the station, with reports or without. It never waits for the network."""
        self._voice.hear(reports, self._now_s())

    def await_first_try(self, most_s: float) -> None:
        self._tried.wait(most_s)

    def close(self, *, on_purpose: bool = True) -> None:
        """It says that it leaves, or that it is lost."""
        self._on_purpose = on_purpose
        self._connection.close(LEAVING_S)

    def prepare(self, client: Client) -> None:
        self._run, self._announced_s, self._awaited = secrets.token_hex(8), -inf, 0
        will = wire.Status(v=1, run=self._run, status="lost")
        kept = properties(PacketTypes.WILLMESSAGE, MessageExpiryInterval=STATUS_KEPT_S)
        client.will_set(wire.topic_of(self._bed, will), wire.encode(will), 1, True, kept)
        client.on_publish = self._on_publish

    def begin(self, client: Client) -> None:
        self._tried.set()

    def turn(self, client: Client) -> None:
        if client.want_write():
            return  # The network is behind. What waits is kept by the voice, which keeps only so much.
        now_s = self._now_s()
        if messages := self._voice.due(self._run, now_s):
            if now_s - self._announced_s >= STATUS_EVERY_S and not self._awaited:
                self._announced_s = now_s
                self._announce(client, "online")
            self._send(client, messages)

    def leave(self, client: Client) -> None:
        if not (messages := self._voice.due(self._run, self._now_s(), last=True)):
            return  # It never had a rig, and nobody has heard of it.
        self._send(client, messages)
        self._announce(client, "left" if self._on_purpose else "lost")
        until_s = time.monotonic() + 1.0
        while self._awaited and time.monotonic() < until_s and not client.loop(TURN_S):
            pass

    def lose(self, why: str) -> None:
        self.state = Publishing("failing", self._broker, self._bed, why)
        self._tried.set()

    def _send(self, client: Client, messages: Iterable[wire.Message]) -> None:
        for message in messages:
            client.publish(wire.topic_of(self._bed, message), wire.encode(message))

    def _announce(self, client: Client, status: Literal["online", "left", "lost"]) -> None:
        message = wire.Status(v=1, run=self._run, status=status)
        kept = properties(PacketTypes.PUBLISH, MessageExpiryInterval=STATUS_KEPT_S)
        self._awaited = client.publish(wire.topic_of(self._bed, message), wire.encode(message), 1, True, kept).mid

    def _on_publish(self, _client: Client, _data: Any, number: int, reason: ReasonCode, _more: Any) -> None:
        """Only the status is acknowledged, and so only by it does a bed learn that it is not being passed on."""
        if number != self._awaited:
            return
        self._awaited = 0
        if reason.is_failure:
            self.lose(f"The broker does not let these credentials publish as {self._bed}.")
        else:
            self.state = Publishing("on", self._broker, self._bed)

    def _now_s(self) -> float:
        return time.monotonic() - self._zero_s
