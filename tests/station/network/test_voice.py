from functools import partial
from threading import Event

import numpy as np

from eupnea.core.alarms import Alarm, AlarmState, Priority
from eupnea.core.channels import ROLES, Block, Channel
from eupnea.core.procedure import Prompt, Step
from eupnea.core.rig import Health, RigSpec
from eupnea.station.messages import Connected, Reading, Start, Update
from eupnea.station.network import wire
from eupnea.station.network.privacy import typed_settings
from eupnea.station.network.virtual import VirtualBed
from eupnea.station.network.voice import Voice
from eupnea.station.network.ward import Ward
from eupnea.station.sources import Virtual
from eupnea.station.station import Station
from eupnea.storage.store import Store
from wards import until

RIG = RigSpec("jane-doe.edf", {"co2": Channel("co2", 1000.0)})
NO_BREATH = AlarmState((Alarm("no-breath", "No breath", Priority.HIGH),))


def connected(rig=RIG, session_id=None, **arguments):
    voice = Voice(**arguments)
    voice.hear([Connected(Virtual(), rig, session_id=session_id)], 0)
    return voice


def test_nothing_that_a_person_typed_is_sent():
    with Store() as store:
        station = Station(store)
        station.handle(Start("breath-sample", Virtual(), {"label": "Jane Doe (1)"}, attended=False))
        session_id = station.take_reports()[0].session_id
        station.close()
        voice = connected(session_id=session_id, typed=partial(typed_settings, store))
        lost = Alarm("lost:doe-capno", "Instrument lost: doe-capno", Priority.HIGH, detail="/dev/doe")
        update = Update(
            prompts=(Prompt("remove", "Remove the tube and label it “Jane Doe (1)”", detail="Doe"),),
            step=Step("JANE DOE (1) is next"),
            health=(Health("doe-capno", "Capnostat", "/dev/doe", ("co2",), "lost"),),
            alarms=AlarmState((lost,)),
        )
        voice.hear([update], 0)
        said = until(lambda: (state := voice.due("r", 0, last=True)[0]).step and state)
    assert said.prompts == ("Remove the tube and label it “…”",)
    assert said.alarms[0].text == "Instrument lost: Capnostat"
    assert b"doe" not in wire.encode(said).lower()


def test_while_the_disk_hangs_alarms_are_sent_and_words_are_held_back():
    released = Event()
    voice = connected(session_id=1, typed=lambda session_id: released.wait() and ())
    voice.hear([Update(prompts=(Prompt("remove", "Label it Jane"),), step=Step("Jane"), alarms=NO_BREATH)], 0)
    (said,) = voice.due("r", 0)
    released.set()
    assert said.alarms[0].text == "No breath"
    assert b"Jane" not in wire.encode(said)


def test_an_alarm_does_not_wait_for_the_next_regular_state():
    voice = connected()
    voice.hear([Update()], 0)
    voice.due("r", 0)
    assert voice.due("r", 0.15) == []
    voice.hear([Update(alarms=NO_BREATH)], 0.16)
    assert voice.due("r", 0.17)[0].alarms[0].key == "no-breath"


def test_a_hung_station_is_not_spoken_for_and_one_with_no_samples_says_so():
    voice, ward = connected(), Ward()
    voice.hear([Update(readings={"co2": Reading(38.0)})], 0)
    assert voice.due("r", 0)[0].numbers["co2"].value == 38
    assert voice.due("r", 1.5) == []
    voice.hear([], 3)
    (said,) = voice.due("r", 3)
    ward.hear("eupnea/a/state", wire.encode(said), 3)
    assert (said.numbers, ward.view(3).sounding) == ({}, Priority.HIGH)


def test_a_fast_channel_is_thinned_without_losing_its_place():
    voice, heard = connected(), []
    for turn, (first, end) in enumerate([(0, 7), (7, 18)]):
        voice.hear([Update(blocks=[Block("co2", first, np.arange(first, end, dtype=float))])], turn)
        wave = voice.due("r", turn)[-1].channels[0]
        heard.append((wave.rate_hz, wave.first, wave.values))
    assert heard == [(250, 0, [0, 4]), (250, 2, [8, 12, 16])]


def test_after_a_long_wait_only_the_newest_samples_are_sent_and_they_fit():
    voice, ward = connected(RigSpec("", {role: Channel(role, 250.0) for role in ROLES})), Ward()
    values = np.array([np.inf, *[-1.2345e-200] * 8, -123456789012.0])
    for first in range(0, 5000, 10):
        voice.hear([Update(blocks=[Block(role, first, values) for role in ROLES])], 0)
    for message in voice.due("r", 0):
        ward.hear(wire.topic_of("a", message), wire.encode(message), 0)
    signal = ward.view(0).beds[0].signals["co2"]
    assert (ward.view(0).dropped, round(signal.end_s, 6)) == ({}, 20.0)
    assert len(signal.values) < 1000


def test_a_virtual_bed_that_is_given_an_apnoea_raises_the_real_alarm():
    bed, ward = VirtualBed("v", "resting-adult", 1), Ward()
    bed.advance(20, ward, 20)
    assert 30 < ward.view(20).beds[0].readings["co2"].value < 46
    bed.apnoea = True
    bed.advance(48, ward, 48)
    assert ward.view(48).alarms[0].text == "v (SIMULATED): No breath"
