"""The choice of signal, and what a second sensor adds to a breath found in CO2."""

import numpy as np
import pytest

from analysis.breathing.detecting import column, detect_all
from eupnea.analysis.breathing import BreathDetector, BreathSettings
from eupnea.analysis.breathing.room_air import RoomAir
from eupnea.core.channels import Block, Channel
from eupnea.core.errors import EupneaError, Refusal
from eupnea.core.procedure import Tick
from eupnea.core.recording import Actuation
from synthetic import Breathing, Cycle, recording

UNEVEN = Breathing(Cycle(volume_l=volume_l) for volume_l in (0.5, 0.5, 0.25, 1.0, 0.5, 0.5))


def detector_on(signal="auto", **rates_hz):
    return BreathDetector({role: Channel(role, hz) for role, hz in rates_hz.items()}, BreathSettings(signal=signal))


def test_co2_is_preferred_unless_another_signal_is_named():
    assert detector_on(rib=25, flow=100, co2=100).role == "co2"
    assert detector_on("flow", rib=25, flow=100, co2=100).role == "flow"


def test_a_channel_too_slow_for_breaths_gives_way_to_a_faster_one():
    assert detector_on(co2=1, rib=25).role == "rib"


def test_a_lone_channel_too_slow_for_breaths_is_refused():
    with pytest.raises(Refusal, match="co2 channel has 1 samples a second"):
        detector_on(co2=1)


def test_a_missing_signal_is_named_with_the_way_to_supply_it():
    with pytest.raises(EupneaError, match="no flow signal among co2; name one with --map"):
        detector_on("flow", co2=100)


@pytest.mark.parametrize("sign", [1, -1])
def test_flow_of_either_sign_and_any_zero_gives_a_co2_breath_its_volume(sign):
    found = detect_all(recording(co2=UNEVEN.signal("co2"), flow=0.3 + sign * UNEVEN.signal("flow")))
    assert found[0].volume_l is None
    assert column(found[1:], "volume_l") == pytest.approx([0.5, 0.25, 1.0, 0.5, 0.5], rel=0.02)


def test_pressure_shows_when_the_outflow_began_and_peaked_as_seen_at_the_analyser():
    co2 = np.concatenate((np.zeros(60), UNEVEN.signal("co2")))
    found = detect_all(recording(co2=co2, nasal_pressure=UNEVEN.nasal_pressure()), co2_delay_s=0.6)
    assert column(found, "outflow_start_s") == pytest.approx(UNEVEN.out_starts + 0.6, abs=0.05)
    assert column(found, "outflow_peak_s") == pytest.approx(UNEVEN.out_starts + 0.6 + 2.4 / 3, abs=0.05)
    assert column(found, "size") / found[1].size == pytest.approx([1, 1, 0.5, 2, 1, 1], rel=0.03)


def test_a_ventilators_pressure_is_not_read_as_effort():
    found = detect_all(recording(co2=UNEVEN.signal("co2"), airway_pressure=UNEVEN.ventilator_pressure()), co2_delay_s=0)
    assert [(one.size, one.force) for one in found] == [(None, None)] * 6


def test_co2_is_a_gap_from_the_turn_to_room_air_until_the_cannula_is_flushed():
    room_air = RoomAir({role: Channel(role, 10) for role in ("co2", "flow")}, cannula_s=0.65)
    turns = {1: (Actuation(1.45, "v4", 1),), 3: (Actuation(3.5, "v4", 0),)}
    seen = []
    for second in range(6):
        blocks = tuple(Block(role, 10 * second, np.ones(10)) for role in ("co2", "flow"))
        seen.append([block.values for block in room_air.hide(Tick(second + 1, blocks, turns.get(second, ()), ()))])
    co2, flow = np.concatenate(seen, axis=1)
    assert np.flatnonzero(np.isnan(co2)).tolist() == list(range(15, 45))
    assert (flow == 1).all()
