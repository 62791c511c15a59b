"""One end's connection to the broker, on a thread of its own. It tries again until it is closed."""

import secrets
import ssl
import time
from collections.abc import Callable
from threading import Event, Thread
from typing import Any, Protocol

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from .address import Login

TURN_S = 0.03
RETRY_S, REFUSED_RETRY_S = 1.0, 5.0
CONNECT_S = 3.0
LARGEST_PACKET = 4 * 1024 * 1024
"""The broker is asked to keep larger ones to itself, since a packet is read whole before it can be judged."""
_BAD_LOGIN = (134, 135)


class End(Protocol):
    """Each is called on the connection's thread."""

    def prepare(self, client: Client) -> None:
        """A new client is about to connect."""

    def begin(self, client: Client) -> None: ...

    def turn(self, client: Client) -> None: ...

    def leave(self, client: Client) -> None: ...

    def lose(self, why: str) -> None: ...


class _TidySocket(ssl.SSLSocket):
    """paho leaves open a socket whose handshake has failed."""

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


def properties(packet: int, **values: int) -> Properties:
    make: Callable[[int], Properties] = Properties
    made = make(packet)
    for name, value in values.items():
        setattr(made, name, value)
    return made


class Connection:
    def __init__(self, login: Login, end: End, keepalive_s: int) -> None:
        """A broker that says nothing is given up after twice `keepalive_s`."""
        self._login, self._end, self._keepalive_s = login, end, keepalive_s
        self._closing, self._refusal = Event(), ""
        self._thread = Thread(target=self._run, name="mqtt", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self, wait_s: float) -> None:
        self._closing.set()
        self._thread.join(wait_s)

    def _run(self) -> None:
        while not self._closing.is_set():
            self._refusal = ""
            # A name that nobody can guess, since whoever connects under it throws this end out.
            client = Client(CallbackAPIVersion.VERSION2, secrets.token_hex(11), protocol=MQTTv5)
            try:
                why = self._serve(client)
            except ssl.SSLCertVerificationError as error:
                why = self._refusal = f"The broker's certificate is not trusted: {error.verify_message.rstrip('.')}."
            except ssl.SSLError:
                why = "TLS could not be agreed with the broker."
            except OSError as error:
                why = f"The broker cannot be reached: {error.strerror or 'it does not answer'}."
            except Exception as error:  # Whatever a broker sends, this thread must live to try again.
                why = f"The connection to the broker failed ({type(error).__name__})."
            finally:
                if (socket := client.socket()) is not None:
                    socket.close()
            if not self._closing.is_set():
                self._end.lose(why)
            self._closing.wait(REFUSED_RETRY_S if self._refusal else RETRY_S)

    def _serve(self, client: Client) -> str:
        login, address = self._login, self._login.address
        client.connect_timeout, client.on_connect = CONNECT_S, self._on_connect
        if login.user:
            client.username_pw_set(login.user, login.password)
        if address.tls:
            context = login.tls_context()
            context.sslsocket_class = _TidySocket
            client.tls_set_context(context)
        self._end.prepare(client)
        asked = properties(PacketTypes.CONNECT, MaximumPacketSize=LARGEST_PACKET)
        client.connect(address.host, address.port, self._keepalive_s, clean_start=True, properties=asked)
        while not self._closing.is_set():
            if (status := client.loop(TURN_S)) != MQTTErrorCode.MQTT_ERR_SUCCESS or client.socket() is None:
                silent = status in (MQTTErrorCode.MQTT_ERR_KEEPALIVE, MQTTErrorCode.MQTT_ERR_SUCCESS)
                return self._refusal or ("The broker does not answer." if silent else "The connection was lost.")
            if client.is_connected():
                self._end.turn(client)
        if client.is_connected():
            self._end.leave(client)
            client.disconnect()
            until_s = time.monotonic() + 1.0
            while client.socket() and time.monotonic() < until_s and not client.loop(TURN_S):
                pass
        return ""

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        if not reason.is_failure:
            self._end.begin(client)
        elif reason.value not in _BAD_LOGIN:
            self._refusal = f"The broker refused the connection: {reason}."
        elif self._login.user:
            self._refusal = "The broker refused the user or the password."
        else:
            self._refusal = "The broker refused the connection: it wants credentials, and none were found."
