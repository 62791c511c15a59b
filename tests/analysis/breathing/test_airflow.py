"""Breaths in flow, pressure, bands, a thermistor and a breath sound."""

import numpy as np
import pytest

from analysis.breathing.detecting import MOVEMENTS, column, detect, detect_all, onsets
from synthetic import Breathing, Cycle, at_rate, noise, recording

STEADY = Breathing([Cycle()] * 10)
HALF_EXHALED = 0.3857
"""Where the integral of 12u(1 − u)² reaches a half. Its peak is at a third."""


@pytest.mark.parametrize("role", MOVEMENTS)
@pytest.mark.parametrize(("per_min", "volume_l"), [(90, 0.02), (15, 0.5), (8, 6.0), (3, 1.0)])
def test_every_breath_is_found_from_neonate_to_horse(role, per_min, volume_l):
    breathing = Breathing([at_rate(per_min, volume_l)] * 10)
    found = detect(role, breathing.signal(role))
    assert onsets(found) == pytest.approx(breathing.out_starts, abs=0.1 + 0.02 * 60 / per_min)
    assert np.median([one.rate_per_min for one in found if one.whole]) == pytest.approx(per_min, rel=0.02)


@pytest.mark.parametrize("role", ["flow", "volume"])
@pytest.mark.parametrize("rate_hz", [10, 25, 100, 500])
def test_tidal_volume_is_measured_at_any_sample_rate(role, rate_hz):
    breathing = Breathing([Cycle()] * 6, rate_hz)
    assert column(detect(role, breathing.signal(role), rate_hz), "volume_l") == pytest.approx([0.5] * 6, rel=0.03)


@pytest.mark.parametrize("role", ["nasal_pressure", "flow", "volume"])
@pytest.mark.parametrize(("option", "share"), [("half-volume", HALF_EXHALED), ("peak", 1 / 3)])
def test_the_end_tidal_section_starts_at_half_the_volume_or_at_the_peak(role, option, share):
    clean = {"nasal_pressure": STEADY.nasal_pressure, "flow": STEADY.flow, "volume": STEADY.volume}[role]()
    found = detect(role, clean, end_tidal_from=option)
    assert column(found, "end_tidal_start_s") == pytest.approx(STEADY.out_starts + share * 2.4, abs=0.03)


@pytest.mark.parametrize("offset", [0.0, 0.3, -0.3, 4.0, 10.0])
def test_a_persons_airway_pressure_is_positive_in_expiration_whatever_it_rides_on(offset):
    breathing = Breathing([Cycle()] * 20)
    found = detect("airway_pressure", breathing.signal("nasal_pressure") + offset)
    assert onsets(found)[-15:] == pytest.approx(breathing.out_starts[-15:], abs=0.2)


def test_deep_draws_against_cpap_are_not_taken_for_a_ventilator():
    pressure = 8 + np.minimum(3 * STEADY.signal("nasal_pressure"), STEADY.signal("nasal_pressure"))
    assert onsets(detect("airway_pressure", pressure)) == pytest.approx(STEADY.out_starts, abs=0.2)


@pytest.mark.parametrize("ventilated", [None, True])
def test_a_ventilators_pressure_is_positive_in_inspiration(ventilated):
    found = detect("airway_pressure", STEADY.signal("airway_pressure"), ventilated=ventilated)
    assert column(found, "inspiration_start_s") == pytest.approx(STEADY.in_starts, abs=0.08)
    assert onsets(found) == pytest.approx(STEADY.out_starts, abs=0.08)
    assert column(found, "peak") == pytest.approx(15, abs=0.3)


def test_two_bands_are_summed_so_that_paradox_does_not_turn_the_breath_over():
    volume = STEADY.signal("volume")
    found = detect_all(recording(rib=-0.4 * volume, abdomen=1.4 * volume))
    assert onsets(found) == pytest.approx(STEADY.out_starts, abs=0.1)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_scale_of_a_band_does_not_matter(scale):
    assert onsets(detect("rib", scale * STEADY.signal("rib"))) == pytest.approx(STEADY.out_starts, abs=0.1)


@pytest.mark.parametrize("inspiration", [0.0, 0.3])
def test_a_breath_sound_envelope_gives_one_breath_for_each_loud_expiration(inspiration):
    flow = STEADY.flow()
    envelope = 0.05 + np.maximum(-flow, inspiration * flow) + noise(len(flow), 0.003)
    found = detect("breath_sound", envelope)
    assert onsets(found) == pytest.approx(STEADY.out_starts, abs=0.25)
    assert (column(found, "expiration_end_s") > STEADY.out_starts + 1.2).all()
    assert (column(found, "expiration_end_s") < STEADY.out_ends).all()


@pytest.mark.parametrize("role", ["flow", "volume", "nasal_pressure"])
@pytest.mark.parametrize("apnoea_s", [15, 45, 150])
def test_heartbeats_in_an_apnoea_are_not_breaths(role, apnoea_s):
    breathing = Breathing([*[Cycle()] * 5, Cycle(rest_s=apnoea_s), *[Cycle()] * 5], lead_s=0.2)
    flow = breathing.flow() + 0.03 * np.sin(2 * np.pi * 1.1 * breathing.time_s)
    values = {"flow": flow, "volume": np.cumsum(flow) / 100, "nasal_pressure": -8 * flow * np.abs(flow)}[role]
    assert onsets(detect(role, values)) == pytest.approx(breathing.out_starts, abs=0.2)


@pytest.mark.parametrize("role", ["flow", "volume", "nasal_pressure", "rib"])
@pytest.mark.parametrize("held_s", [12, 30])
def test_a_long_hold_with_full_lungs_stays_one_breath(role, held_s):
    breathing = Breathing([*[Cycle()] * 4, Cycle(hold_s=held_s), *[Cycle()] * 4])
    found = detect(role, breathing.signal(role))
    assert onsets(found) == pytest.approx(breathing.out_starts, abs=0.2)
    assert found[4].inspiratory_pause_s == pytest.approx(held_s, abs=0.3)


@pytest.mark.parametrize("role", ["flow", "rib"])
def test_panting_at_a_twelfth_of_the_volume_is_counted_from_its_first_seconds(role):
    breathing = Breathing([at_rate(12, 0.6)] * 6 + [at_rate(150, 0.05)] * 100 + [Cycle()])
    assert onsets(detect(role, breathing.signal(role)))[-90:] == pytest.approx(breathing.out_starts[-90:], abs=0.08)


def test_a_short_obstruction_with_a_trace_of_flow_holds_no_breath():
    breathing = Breathing([Cycle()] * 6 + [Cycle(volume_l=0.025)] * 5 + [Cycle()] * 4)
    assert onsets(detect("flow", breathing.signal("flow"))) == pytest.approx(
        np.delete(breathing.out_starts, range(6, 11)), abs=0.1
    )


def test_an_error_of_zero_does_not_cut_a_rest_short():
    breathing = Breathing([*[Cycle()] * 6, Cycle(rest_s=7), *[Cycle()] * 2])
    assert detect("flow", breathing.flow(out_gain=1.1))[6].post_expiratory_time_s == pytest.approx(7, abs=0.35)


def test_breaths_are_found_again_soon_after_a_band_slips():
    breathing = Breathing([Cycle()] * 20)
    rib = breathing.signal("rib") + 15_000 * np.clip(breathing.time_s - 20, 0, 1)
    assert onsets(detect("rib", rib))[-13:] == pytest.approx(breathing.out_starts[-13:], abs=0.1)


def test_breaths_are_found_again_after_the_sensors_gain_falls_to_a_twentieth():
    breathing = Breathing([Cycle()] * 40)
    rib = breathing.volume() * np.where(breathing.time_s < 22, 1, 0.05)
    assert onsets(detect("rib", rib))[-25:] == pytest.approx(breathing.out_starts[-25:], abs=0.1)


def test_a_leak_that_opens_mid_record_loses_only_a_few_breaths():
    breathing = Breathing([Cycle()] * 30)
    flow = breathing.signal("flow") + 0.4 * (breathing.time_s > 30)
    found = detect("flow", flow)[-16:]
    assert onsets(found) == pytest.approx(breathing.out_starts[-16:], abs=0.1)
    assert column(found, "volume_l") == pytest.approx(0.5, rel=0.05)
