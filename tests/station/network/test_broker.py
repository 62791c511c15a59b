"""Against a real Mosquitto on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest
from paho.mqtt.client import MQTTv5
from paho.mqtt.publish import multiple

from eupnea.core.errors import EupneaError
from eupnea.core.rig import RigSpec
from eupnea.station.messages import Connected, Publish, Publishing, Update, Watch
from eupnea.station.network.address import Address, find_login
from eupnea.station.network.broker import Broker
from eupnea.station.network.central import Central
from eupnea.station.network.publisher import Publisher
from eupnea.station.process import StationProcess
from eupnea.station.sources import Virtual
from eupnea.storage.store import Store
from wards import NO_BREATH, free_port, need_mosquitto, running_broker, state, until

pytestmark = [pytest.mark.realtime, pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")]

KILLED = """
import os, signal, sys
from pathlib import Path
from eupnea.station.network.address import Address
from eupnea.station.network.broker import Broker
(broker := Broker(Path(sys.argv[1]))).start(Address(port=int(sys.argv[2])))
os.kill(os.getpid(), signal.SIGKILL)
"""


class Floor:
    def __init__(self, stack, tls=False):
        self.stack, self.beds = stack, []
        self.broker = stack.enter_context(running_broker("a", "b", tls=tls))
        self.central = self.watch(self.login("central"))
        until(lambda: self.central.connected)

    def login(self, user):
        return find_login(str(self.broker.address), user)

    def watch(self, login):
        return self.stack.enter_context(closing(Central(login)))

    def bed(self, label, login=None):
        self.beds.append(self.stack.enter_context(closing(Publisher(login or self.login(label), label))))
        self.beds[-1].hear([Connected(Virtual(), RigSpec("", {}))])
        return self.beds[-1]

    def send(self, user, *messages):
        auth = {"username": user, "password": self.login(user).password}
        multiple([(*one, 1) for one in messages], "127.0.0.1", self.broker.address.port, auth=auth, protocol=MQTTv5)

    def until(self, condition):
        return until(condition, lambda: [bed.hear([Update()]) for bed in self.beds])

    @property
    def view(self):
        return self.central.ward.view(time.monotonic())

    @property
    def presence(self):
        return {bed.label: bed.presence for bed in self.view.beds}


@pytest.fixture
def floor(monkeypatch):
    monkeypatch.setattr("eupnea.station.network.connection.RETRY_S", 0.1)
    with ExitStack() as stack:
        yield Floor(stack)


def test_wrong_credentials_and_none_are_refused_at_both_ends(floor):
    wrong = floor.bed("a", replace(floor.login("a"), password="wrong"))
    nobody = floor.watch(replace(floor.login("central"), user="", password=""))
    assert "refused the user or the password" in floor.until(lambda: wrong.state.problem)
    assert "wants credentials" in floor.until(lambda: nobody.ward.problem)
    assert (floor.presence, nobody.ward.view(0).alarms[0].key) == ({}, "no-broker")


def test_a_bed_cannot_publish_as_another_or_read_and_the_central_station_cannot_publish(floor):
    listener = floor.watch(floor.login("b"))
    until(lambda: listener.connected or listener.ward.problem)
    for impostor in (floor.bed("a", floor.login("b")), floor.bed("central")):
        assert "does not let these credentials publish" in floor.until(lambda bed=impostor: bed.state.problem)
    floor.send("b", ("eupnea/b/state", state()))
    assert floor.until(lambda: floor.presence).keys() == {"b"}
    assert listener.ward.view(0).beds == ()


def test_bad_messages_are_counted_and_the_next_good_one_is_shown(floor):
    good = state(alarms=[NO_BREATH])
    floor.send("a", ("eupnea/a/state", b"{"), ("eupnea/a/waves", b"0" * 100_000), ("eupnea/a/state", good))
    assert floor.until(lambda: floor.view.alarms)[0].text == "a: No breath"
    assert floor.view.dropped == {"malformed": 1, "oversized": 1}


def test_a_bed_is_added_to_a_running_broker_and_removed_from_it(floor, monkeypatch):
    Broker(floor.broker.folder).add_bed("c")
    floor.broker.follow_accounts()
    time.sleep(0.3)  # Mosquitto takes a signal up on its next round.
    bed = floor.bed("c")
    floor.until(lambda: floor.presence == {"c": "live"} and bed.state.state == "on")
    Broker(floor.broker.folder).remove_bed("c")
    floor.broker.follow_accounts()
    assert floor.until(lambda: bed.state.problem)
    monkeypatch.setattr("eupnea.station.network.bed.SILENT_S", 1.0)  # Twice the time between two states.
    floor.until(lambda: floor.presence == {"c": "silent"})


def test_tls_carries_a_bed_and_an_untrusted_or_misnamed_certificate_is_refused():
    with ExitStack() as stack:
        floor = Floor(stack, tls=True)
        floor.bed("a")
        floor.until(lambda: floor.presence == {"a": "live"})
        own = floor.login("b")
        for login in (replace(own, ca=""), replace(own, address=replace(own.address, host="localhost"))):
            bed = floor.bed("b", login)
            assert "certificate is not trusted" in floor.until(lambda bed=bed: bed.state.problem)
        assert floor.presence.keys() == {"a"}


def test_two_publishers_under_one_label_are_noticed(floor):
    floor.bed("a"), floor.bed("a")
    floor.until(lambda: floor.presence == {"a": "doubled"})
    assert floor.view.alarms[0].key == "a/bed-doubled"


def test_a_frozen_broker_alarms_and_both_ends_find_the_next_one(floor):
    bed = floor.bed("a")
    floor.until(lambda: floor.presence == {"a": "live"})
    os.kill(floor.broker.pid, signal.SIGSTOP)
    try:
        floor.until(lambda: floor.view.problem and floor.presence == {"a": "silent"})
    finally:
        os.kill(floor.broker.pid, signal.SIGKILL)
    assert floor.view.alarms[0].key == "no-broker"
    floor.broker.stop()
    floor.broker.start(floor.broker.address)
    floor.until(lambda: not floor.view.alarms and bed.state.state == "on")
    assert floor.presence == {"a": "live"}


def test_a_port_that_is_taken_is_named(tmp_path):
    with running_broker() as first, pytest.raises(EupneaError, match="running from"):
        Broker(first.folder).start(Address(port=free_port()))
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(EupneaError, match="cannot listen"):
        Broker(tmp_path / "other").start(Address(port=taken.getsockname()[1]))


def test_mosquitto_ends_with_a_program_that_is_killed(tmp_path):
    need_mosquitto()
    port = free_port()
    with subprocess.Popen([sys.executable, "-c", KILLED, tmp_path / "broker", str(port)]) as program:
        assert program.wait(60) == -signal.SIGKILL

    def is_free():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) != 0

    until(is_free)


def test_the_windows_station_publishes_once_asked_and_is_lost_when_its_window_dies(floor):
    with Store() as store, closing(StationProcess(store.path)) as station:
        said = []

        def listen():
            said.extend(one for one in station.receive() if isinstance(one, Publishing))

        address = str(floor.broker.address)
        station.send(Watch(Virtual()))
        station.send(Publish(address, "Jane Doe"))
        assert "label" in until(lambda: said, listen)[0].refusal
        assert (said[0].state, floor.presence) == ("off", {})
        station.send(Publish(address, "a"))
        until(lambda: said[-1].state == "on" and floor.view.beds and floor.view.beds[0].signals, listen)
        station.send(Publish())
        until(lambda: said[-1].state == "off" and floor.presence == {"a": "left"}, listen)
        station.send(Publish(address, "a"))
        until(lambda: floor.presence == {"a": "live"}, listen)
        station._pipe.close()
        until(lambda: floor.presence != {"a": "live"})
        station._process.join()
        assert floor.presence == {"a": "silent"}
