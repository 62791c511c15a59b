"""Therapy on scripted nights, where nothing answers to the setting, so each limit is pressed for as long as needed."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from eupnea.analysis.therapy import PLUGIN
from eupnea.analysis.therapy.leak import leak_before
from eupnea.analysis.therapy.plan import plan_of
from eupnea.core.channels import Channel
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import ticks_of
from eupnea.core.recording import Recording, Signal
from eupnea.core.rig import Actuator, RigSpec
from eupnea.station.engine import Engine, bench_of
from nights import Sleeper, any_sleeper, night

CPAP = Actuator("cpap", "CPAP", 5, high=20, unit="cmH2O")
OXYGEN = Actuator("oxygen", "Oxygen", 30, high=100, unit="%")
WORN = ("flow", "rib", "abdomen", "spo2")


def settings(**given):
    return PLUGIN.settings.parse({"age_years": 50} | given)


@cache
def sleeper(*kinds, seconds=450, sensors=WORN):
    return night(seconds, Sleeper(sensors=sensors, rate_hz=10, gap_s=(50, 60)), kinds=list(kinds))


def obstructed():
    return sleeper(*["obstructive"] * 6)


def oximetry(*levels, pulse=None):
    """A minute at each level."""
    signals = {"spo2": Signal(Channel("spo2", 1), np.repeat(np.array(levels, float), 60))}
    if pulse:
        signals["heart_rate"] = Signal(Channel("heart_rate", 1), np.full(60 * len(levels), float(pulse)))
    return Recording(signals)


class Bed:
    def __init__(self, recording, output=CPAP, answers=((0, "arm", "arm"),), simulated=True, **given):
        spec = RigSpec("bed", recording.channels, (output,), simulated=simulated)
        self.settings, self.sets, self.alarms, notes = settings(**given), [], {}, []
        self.engine = engine = Engine(
            PLUGIN, bench_of(spec, PLUGIN), self.settings, lambda _: None, attended=bool(answers)
        )
        engine.start()
        answers = list(answers)
        for tick in ticks_of(recording, 2):
            if answers and answers[0][0] <= tick.time_s:
                engine.answer(*answers.pop(0)[1:])
            notes += engine.advance(tick)
            self.sets += [(tick.time_s, one.value) for one in engine.take_commands()]
            self.alarms = {key: tick.time_s for key, one in engine.alerts.items() if one.holds} | self.alarms
        self.recording = replace(recording, notes=(*notes, *engine.take_notes()), actuators=(output,))
        self.values = [value for _, value in self.sets]


def test_it_climbs_at_its_rate_to_its_bound_and_says_so():
    bed = Bed(obstructed().recording, highest=6, change_per_min=0.4)
    assert bed.values == [5.2, 5.4, 5.6, 5.8, 6.0]
    assert min(np.diff([time_s for time_s, _ in bed.sets])) >= 30
    assert "therapy-bound" in bed.alarms
    result = PLUGIN.result(bed.recording, settings(highest=12))
    logged = [one.detail for one in result.episodes if one.kind == "set"]
    assert [float(one.split()[0]) for one in logged] == [*bed.values, 5]
    assert all("obstructive apnoea" in one for one in logged[:-1])
    assert "from 5 to 6," in result.findings["plan"]


@pytest.mark.parametrize(
    "recording",
    [
        lambda: sleeper(*["central"] * 6).recording,
        lambda: sleeper(*["obstructive"] * 6, sensors=("flow", "spo2")).recording,
    ],
    ids=["central", "untyped"],
)
def test_it_does_not_climb_for_an_apnoea_that_is_not_seen_to_be_obstructive(recording):
    bed = Bed(recording())
    assert PLUGIN.result(bed.recording, bed.settings).values["event_count"] >= 3
    assert (bed.values, bed.alarms) == ([], {})


def test_the_heartbeat_in_the_bands_is_not_taken_for_effort():
    """These central apnoeas follow so closely that the heart is the steadiest rhythm in some five minutes."""
    recording = night(1500, any_sleeper(24), 24, ["central"] * 40).recording
    signals = {role: Signal(one.channel, one.between(0, 700)) for role, one in recording.signals.items()}
    assert Bed(Recording(signals)).values == []


@pytest.mark.parametrize(("share", "rises"), [(0.15, True), (1.0, False)])
def test_only_a_large_leak_stops_it_climbing(share, rises):
    flow = obstructed().recording.signals["flow"].values
    bed = Bed(obstructed().changed("flow", 0, 450, flow + share * np.maximum(flow, 0).mean()).recording)
    assert (bool(bed.values), "therapy-leak" in bed.alarms) == (rises, not rises)


def test_a_leak_is_what_went_in_and_did_not_come_out():
    wave = np.sin(2 * np.pi * np.arange(3000) / 25 / 4.3)
    leak = leak_before(Signal(Channel("flow", 25), np.where(wave > 0, 0.5, 0.35) * wave), 100)
    assert (leak.percent, leak.inspired_l_min) == pytest.approx((30, 60 * 0.5 / np.pi), rel=0.02)


def test_it_eases_down_when_all_is_quiet_as_far_as_its_lower_bound():
    assert Bed(sleeper("brief").recording, lowest=4.2, quiet_min=2).values == [4.5, 4.2]


@pytest.mark.parametrize(
    ("role", "reading", "within_s"),
    [("flow", 0.0, 64), ("flow", np.nan, 6), ("rib", 0.3, 60), ("abdomen", np.nan, 6), ("spo2", 0.0, 12)],
)
def test_a_lost_signal_brings_back_the_prescription_and_nothing_resumes(role, reading, within_s):
    bed = Bed(obstructed().changed(role, 184, 252, reading).recording)
    time_s, value = bed.sets[-1]
    assert bed.values[-2] > value == 5
    assert 184 < time_s == bed.alarms["therapy-signal"] <= 184 + within_s
    assert bed.engine.alerts["therapy-signal"].holds, "It must ring until somebody has come."


def test_the_clinician_can_disarm_it_and_arm_it_again():
    answers = (0, "arm", "arm"), (184, "disarm", "disarm"), (250, "offer", "offer"), (254, "arm", "arm")
    bed = Bed(obstructed().recording, answers=answers)
    assert [one for one in bed.sets if 184 <= one[0] <= 254] == [(184, 5)]
    assert next(value for time_s, value in bed.sets if time_s > 254) == 5.5


def test_it_cannot_be_armed_while_a_signal_is_lost():
    bed = Bed(obstructed().changed("spo2", 0, 100, np.nan).recording, answers=[(50, "arm", "arm")])
    assert bed.values == []
    assert "Not armed" in bed.engine.prompts["dropped"].text


def test_on_a_real_rig_with_nobody_to_ask_it_stops():
    bed = Bed(oximetry(80, 80), OXYGEN, answers=(), simulated=False, therapy="oxygen")
    assert (bed.values, bed.engine.failure[:22]) == ([], "Therapy was not armed.")


def test_advice_moves_nothing_and_stays_near_the_setting_in_force():
    bed = Bed(obstructed().recording, control="advise")
    live = [note.text for note in bed.recording.notes if note.key == "therapy-advised"]
    result = PLUGIN.result(obstructed().recording, bed.settings)
    assert (bed.values, result.values["advised_cmh2o"]) == ([], 7)
    assert [one.detail for one in result.episodes if one.kind == "advised"] == live


@pytest.mark.parametrize(
    ("levels", "given", "values"),
    [
        ((90, 90, 94), {}, [31, 32]),
        ((94, 94, 94), {}, []),
        ((94, 94), {"retains_co2": True}, [29, 28]),
        ((96, 96), {"age_years": 0.01}, [29, 28]),
        ((80, 80, 80), {"highest": 35}, [32, 34, 35]),
        ((80, 80), {"change_per_min": 1}, [30.5, 31, 31.5, 32]),
        ((80, 127, 80, 80), {}, [32, 34, 30]),
        ((np.nan, 80, 80), {}, []),
    ],
)
def test_oxygen_follows_a_valid_saturation_into_its_target(levels, given, values):
    assert Bed(oximetry(*levels), OXYGEN, therapy="oxygen", **given).values == values


def test_an_oximeter_that_has_frozen_is_lost():
    assert Bed(oximetry(*[90] * 5, pulse=70), OXYGEN, therapy="oxygen").values == [31, 32, 33, 30]


def test_oxygen_does_not_rise_for_the_dips_of_apnoeas():
    recording = sleeper(*["central"] * 6).recording
    assert recording.signals["spo2"].values.min() < 92
    assert (
        max(Bed(recording, OXYGEN, therapy="oxygen", target_low_percent=95, target_high_percent=98).values, default=0)
        <= 30
    )


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({"highest": 21}, "from 4 to 20"),
        ({"age_years": 6, "highest": 16}, "from 4 to 15"),
        ({"age_years": 0.01, "highest": 9}, "from 4 to 8"),
        ({"species": "dog", "prescribed": 12}, "from 3 to 10"),
        ({"lowest": 2}, "lowest is 2"),
        ({"prescribed": 9, "highest": 8}, "between the bounds"),
        ({"age_years": 0.01, "change_per_min": 1}, "at most 0.5"),
        ({"therapy": "flow", "age_years": 1}, "give weight_kg"),
        ({"therapy": "flow", "age_years": 1, "weight_kg": 9, "highest": 19}, "to 18 L/min"),
        ({"therapy": "oxygen", "retains_co2": True, "highest": 41}, "from 21 to 40"),
        ({"therapy": "oxygen", "retains_co2": True, "target_high_percent": 94}, "at most 92"),
        ({"therapy": "oxygen", "age_years": 0.01, "target_high_percent": 96}, "at most 95"),
        ({"therapy": "oxygen", "target_low_percent": 96}, "at least 2 wide"),
    ],
)
def test_a_setting_past_the_patients_limit_is_refused(given, why):
    with pytest.raises(EupneaError, match=why):
        plan_of(settings(**given))


@pytest.mark.parametrize(
    ("output", "given", "why"),
    [
        (CPAP, {"prescribed": 8}, "would hold 5 cmH₂O"),
        (replace(CPAP, unit=""), {}, "as its feedback"),
        (replace(CPAP, high=10), {"highest": 12}, "bounds go beyond"),
        (replace(CPAP, longest_s=60), {}, "longest_s"),
        (replace(CPAP, safe=12), {"age_years": 0.01}, "the rig's safe value is 12"),
        (CPAP, {"age_years": None}, "Give age_years or weight_kg"),
        (OXYGEN, {}, "This rig gives oxygen"),
        (OXYGEN, {"therapy": "oxygen"}, "without a channel of spo2"),
    ],
)
def test_a_rig_that_does_not_suit_the_prescription_is_not_armed(output, given, why):
    with pytest.raises(EupneaError, match=why):
        Bed(Recording({"flow": Signal(Channel("flow", 10), np.zeros(10))}), output, **given)


def saturations(values, **others):
    channels = {"spo2": values, **others}
    return Recording({role: Signal(Channel(role, 1), np.array(own, float)) for role, own in channels.items()})


def test_oxygen_bears_a_few_missing_readings_and_is_disarmed_by_many():
    seconds = np.arange(200)
    low = 80.0 + seconds % 2
    assert Bed(saturations(np.where(seconds % 15, low, np.nan)), OXYGEN, therapy="oxygen").values[-1] > 36
    patchy = np.where((seconds < 70) | (seconds % 9 == 0), low, np.nan)
    assert Bed(saturations(patchy), OXYGEN, therapy="oxygen").values == [32, 34, 30]


def test_a_saturation_that_never_answers_oxygen_is_taken_for_stuck():
    assert Bed(saturations([85] * 400), OXYGEN, therapy="oxygen").values == [32, 34, 36, 38, 30]


def test_pressure_does_not_rise_for_noise_in_one_band_or_behind_a_leak_that_gaps_hide():
    central = sleeper(*["central"] * 6)
    rib = central.recording.signals["rib"].values
    noisy = rib + 0.3 * rib.std() * np.random.default_rng(0).normal(size=len(rib))
    assert Bed(central.changed("rib", 0, 450, noisy).recording).values == []
    flow = obstructed().recording.signals["flow"].values
    for every in (40, 5):
        leaking = np.where(np.arange(len(flow)) % every, flow + np.maximum(flow, 0).mean(), np.nan)
        assert Bed(obstructed().changed("flow", 0, 450, leaking).recording).values == []
