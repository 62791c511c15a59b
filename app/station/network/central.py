"""The central station's end. It publishes nothing."""

import time
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from .address import Login
from .connection import Connection
from .ward import Ward
from .wire import ROOT

KEEPALIVE_S = 2
"""So that a frozen broker is given up within 5 s."""


class Central:
    """Feeds a ward from a broker. The ward's clock is `time.monotonic`."""

    def __init__(self, login: Login) -> None:
        self.ward, self.address = Ward(), login.address
        self.connected = False
        self._connection = Connection(login, self, KEEPALIVE_S)
        self._connection.start()

    def close(self, wait_s: float = 1.0) -> None:
        self._connection.close(wait_s)

    def prepare(self, client: Client) -> None:
        client.on_message, client.on_subscribe = self._on_message, self._on_subscribe

    def begin(self, client: Client) -> None:
        client.subscribe(f"{ROOT}/#")

    def turn(self, client: Client) -> None:
        """It only listens."""

    def leave(self, client: Client) -> None:
        self.connected = False

    def lose(self, why: str) -> None:
        self.connected, self.ward.problem = False, why

    def _on_subscribe(self, _client: Client, _data: Any, _number: int, reasons: list[ReasonCode], _more: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            self.lose("The broker does not let these credentials read the beds.")
        else:
            self.connected, self.ward.problem = True, ""

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        self.ward.hear(topic, bytes(message.payload), time.monotonic(), retained=message.retain)
