import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eupnea.core.alarms import Priority
from eupnea.station.network.ward import Ward
from wards import NO_BREATH, RATE_HIGH, state, status, waves

STATE, STATUS, WAVES = (f"eupnea/a/{kind}" for kind in ("state", "status", "waves"))


@pytest.fixture
def ward():
    return Ward()


def keys(ward, now_s):
    return [one.key for one in ward.view(now_s).alarms]


def test_a_silent_bed_alarms_within_five_seconds_and_shows_no_old_number(ward):
    ward.hear(STATE, state(alarms=[RATE_HIGH]), 100)
    ward.hear(WAVES, waves(0, [1, 2]), 100)
    assert ward.view(101).beds[0].readings["co2"].value == 38
    ward.hear(WAVES, waves(2, [3]), 104)
    ward.hear(STATUS, status("online"), 104)
    view = ward.view(104.5)
    assert [(one.key, one.state) for one in view.alarms] == [("a/bed-silent", "active"), ("a/rate-high", "unmeasured")]
    assert (view.sounding, view.beds[0].readings, view.beds[0].signals) == (Priority.HIGH, {}, {})
    ward.hear(STATE, state(5), 105)
    assert keys(ward, 105) == []


def test_retained_messages_never_show_a_bed_alive(ward):
    for topic, payload in ((STATUS, status("online")), (STATE, state()), (WAVES, waves(0, [1]))):
        ward.hear(topic, payload, 0, retained=True)
    view = ward.view(1)
    assert (view.beds[0].presence, view.beds[0].readings, view.dropped) == ("awaited", {}, {"stale": 2})
    assert keys(ward, 4) == ["a/bed-silent"]


def test_a_state_that_was_held_up_is_not_taken_for_the_present(ward):
    ward.hear(STATE, state(0), 100)
    ward.hear(STATE, state(0.5), 110)
    assert (keys(ward, 110), ward.view(110).dropped) == (["a/bed-silent"], {"stale": 1})
    ward.hear(STATE, state(10.2), 110.3)
    assert keys(ward, 110.3) == []


def test_a_bed_whose_clock_runs_slow_stays_live(ward):
    for now_s in range(0, 100_000, 100):
        ward.hear(STATE, state(now_s * (1 - 200e-6)), now_s)
    assert ward.view(now_s).dropped == {}


def test_a_will_alarms_at_once_unless_the_bed_is_back_already(ward):
    ward.hear(STATE, state(), 0)
    ward.hear(STATUS, status("lost"), 0.1)
    assert keys(ward, 0.1) == ["a/bed-silent"]
    ward.hear(STATE, state(run="r2"), 1)
    ward.hear(STATUS, status("lost"), 1.1)
    assert keys(ward, 1.2) == []


def test_a_bed_that_leaves_keeps_its_alarm_until_acknowledged_and_its_tile_until_removed(ward):
    ward.hear(STATE, state(alarms=[NO_BREATH]), 0)
    ward.remove("a", 0)
    ward.hear(STATUS, status("left"), 0.1)
    assert keys(ward, 900) == ["a/no-breath", "a/bed-left"]
    ward.acknowledge(900)
    view = ward.view(900)
    assert (view.sounding, view.worth_showing, view.beds[0].presence) == (None, [], "left")
    ward.remove("a", 900)
    ward.hear(STATUS, status("left"), 901, retained=True)
    assert ward.view(901).beds == ()


def test_a_silent_bed_cannot_be_acknowledged_away(ward):
    ward.hear(STATE, state(), 0)
    ward.acknowledge(10)
    assert ward.view(10).sounding == Priority.HIGH


def test_two_publishers_under_one_label_are_told_from_one_that_reconnected(ward):
    ward.hear(STATE, state(alarms=[NO_BREATH]), 0)
    ward.hear(STATE, state(run="r2"), 0.2)
    assert keys(ward, 0.3) == []
    ward.hear(STATE, state(0.5, alarms=[NO_BREATH]), 0.5)
    ward.hear(STATE, state(0.5, run="r2"), 0.7)
    assert (keys(ward, 0.7), ward.view(0.7).beds[0].readings) == (["a/bed-doubled", "a/no-breath"], {})


def test_a_new_alarm_at_another_bed_ends_the_pause_and_so_do_two_minutes(ward):
    ward.hear(STATUS, status("lost"), 0)
    ward.pause(0)
    assert (ward.view(119).sounding, ward.view(121).sounding) == (None, Priority.HIGH)
    ward.pause(130)
    ward.hear("eupnea/b/state", state(alarms=[RATE_HIGH]), 131)
    assert ward.view(131).sounding == Priority.HIGH


@pytest.mark.parametrize(
    ("topic", "payload", "why"),
    [
        (STATE, b" " * 70_000 + state(), "oversized"),
        (STATE, b"\xff\xfe", "malformed"),
        (STATE, b"[" * 50_000, "malformed"),
        (STATE, state(v=2), "malformed"),
        (STATE, state(simulated="no"), "malformed"),
        (STATE, state(up_s=float("nan")), "malformed"),
        (STATE, state(alarms=[NO_BREATH] * 33), "malformed"),
        (STATE, state(prompts=["x" * 201]), "malformed"),
        (WAVES, waves(0, [1], rate_hz=1e6), "malformed"),
        (WAVES, waves(0, [1], unit="kPa"), "malformed"),
        (WAVES, waves(0, [1], copies=17), "malformed"),
        (WAVES, waves(0, [1] * 3000, copies=2), "malformed"),
        ("eupnea/<b>/state", state(), "malformed"),
        ("eupnea/a/valve", state(), "malformed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_is_dropped_and_counted(ward, topic, payload, why):
    ward.hear(topic, payload, 0)
    assert (ward.view(0).beds, ward.view(0).dropped) == ((), {why: 1})


def test_a_flood_of_waves_does_not_crowd_out_an_alarm(ward):
    for first in range(300):
        ward.hear(WAVES, waves(first, [1]), 0)
    ward.hear(STATE, state(alarms=[NO_BREATH]), 0)
    assert keys(ward, 0) == ["a/no-breath"]
    assert ward.view(0).dropped["too frequent"] > 150


def test_a_bed_too_many_is_an_alarm_and_beds_stand_in_the_order_of_their_numbers(ward):
    for number in reversed(range(65)):
        ward.hear(f"eupnea/b{number}/state", state(), 0)
    assert [bed.label for bed in ward.view(0).beds] == [f"b{number}" for number in range(1, 65)]
    assert keys(ward, 0) == ["too-many-beds"]


def test_lost_samples_are_a_gap_and_a_new_clock_starts_the_trace_again(ward):
    ward.hear(STATE, state(), 0)
    ward.hear(WAVES, waves(100, [1, None]), 0)
    ward.hear(WAVES, waves(104, [5]), 0)
    signal = ward.view(0).beds[0].signals["co2"]
    np.testing.assert_array_equal(signal.values, [1, np.nan, np.nan, np.nan, 5])
    assert signal.channel.start_s == pytest.approx(1.0)
    ward.hear(WAVES, waves(105, [7], epoch=2), 0)
    ward.hear(WAVES, waves(10**11, [8], epoch=2), 0)
    assert ward.view(0).beds[0].signals["co2"].values.tolist() == [8]


def test_text_cannot_steer_a_terminal_and_a_number_in_another_unit_is_not_shown(ward):
    alarm = NO_BREATH | {"text": "a\x1b[2J\nb"}
    ward.hear(STATE, state(alarms=[alarm], prompts=["\x07c"], numbers={"co2": {"value": 5, "unit": "kPa"}}), 0)
    bed = ward.view(0).beds[0]
    assert (bed.alarms[0].text, bed.state.prompts, bed.readings) == ("a [2J b", (" c",), {})


@given(st.data())
def test_any_value_in_any_field_is_shown_or_counted(data):
    ward, (topic, payload) = Ward(), data.draw(st.sampled_from([(STATE, state()), (WAVES, waves(0, [1]))]))
    message = json.loads(payload)
    part = data.draw(st.sampled_from([message, *message.get("channels", ())]))
    plain = st.none() | st.integers() | st.floats() | st.text(max_size=4)
    part[data.draw(st.sampled_from(sorted(part)))] = data.draw(plain | st.lists(plain, max_size=3))
    ward.hear(topic, json.dumps(message).encode(), 0)
    assert len(ward.view(0).beds) + sum(ward.view(0).dropped.values()) == 1
