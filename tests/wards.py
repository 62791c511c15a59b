"""Beds' messages written out from the manual, and a real Mosquitto on loopback."""

import json
import os
import socket
import time
from contextlib import contextmanager

import pytest

from eupnea.core.errors import EupneaError
from eupnea.station.network.address import Address, broker_folder
from eupnea.station.network.broker import Broker, find_mosquitto

NO_BREATH = {"key": "no-breath", "text": "No breath", "priority": "high"}
RATE_HIGH = {"key": "rate-high", "text": "Breathing rate high", "priority": "medium"}


def state(up_s=0.0, run="r1", **changes):
    numbers = {"co2": {"value": 38, "unit": "mmHg"}, "spo2": {"value": 97, "unit": "%"}}
    fields = {"v": 1, "run": run, "up_s": up_s, "phase": "monitoring", "simulated": False, "numbers": numbers}
    return json.dumps(fields | {"alarms": []} | changes).encode()


def status(word, run="r1"):
    return json.dumps({"v": 1, "run": run, "status": word}).encode()


def waves(first, values, epoch=1, copies=1, **changes):
    wave = {"role": "co2", "unit": "mmHg", "rate_hz": 100, "start_s": 0, "first": first, "values": values} | changes
    return json.dumps({"v": 1, "run": "r1", "epoch": epoch, "simulated": False, "channels": [wave] * copies}).encode()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def need_mosquitto():
    try:
        find_mosquitto()
    except EupneaError as error:
        pytest.fail(str(error)) if os.environ.get("CI") else pytest.skip(str(error))


@contextmanager
def running_broker(*beds, tls=False):
    need_mosquitto()
    broker = Broker(broker_folder())
    for bed in beds:
        broker.add_bed(bed)
    broker.start(Address(port=free_port(), tls=tls))
    try:
        yield broker
    finally:
        broker.stop()


def until(condition, meanwhile=lambda: None):
    last_s = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < last_s
        meanwhile()
        time.sleep(0.02)
    return found
