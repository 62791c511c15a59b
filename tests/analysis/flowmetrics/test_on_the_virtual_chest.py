from itertools import pairwise

import pytest

from bench import rehearsed, run


def watched(scenario, **given):
    return run(scenario, test="flowmetrics", duration_s=40, **given)


@pytest.mark.parametrize(
    ("scenario", "site"),
    [
        ("healthy-horse", "none"),
        ("hyperventilation", "none"),
        ("heaves", "lower"),
        ("upper-airway-obstruction", "upper"),
    ],
)
def test_each_scenario_reads_as_what_it_is(scenario, site):
    session = watched(scenario)
    assert session.result.findings["obstruction_site"] == site
    assert session.result.values["sfe_max_l_s"] == pytest.approx(session.truth["sfe_max_l_s"], rel=0.2)


def test_sfe_max_rises_with_the_resistance():
    bodies = [{"expiratory_resistance_cmh2o_s_l": one} for one in (1, 2, 3)]
    sessions = [*(watched("heaves", body=body) for body in bodies), watched("heaves")]
    assert all(a.result.values["sfe_max_l_s"] * 1.1 < b.result.values["sfe_max_l_s"] for a, b in pairwise(sessions))


def test_the_isovolume_manoeuvre_is_guided_and_gives_the_ratio():
    result = run("resting-adult", test="flowmetrics", duration_s=60, band_calibration="isovolume").result
    assert result.values["band_ratio"] == pytest.approx(1, abs=0.04)
    assert "Ready to calibrate the bands?" in result.prompts


def test_forced_breaths_alone_are_measured_and_give_no_site():
    result = rehearsed("asthma", test="flowmetrics", manoeuvre="forced").result
    assert result.values["accepted_count"] == 3
    assert len(result.breaths) <= 6  # Each blow, and the breath that follows it. The quiet ones were no attempts.
    assert result.values["tidal_volume_l"] > 3 * 0.52
    assert "obstruction_site" not in result.findings


def test_the_contraindications_to_blowing_come_before_the_bands_are_calibrated():
    session = run("asthma", test="flowmetrics", manoeuvre="forced", band_calibration="qdc", answers={"ready": "stop"})
    assert (session.result.status, session.result.prompts) == ("aborted", ("Is the patient fit to blow hard?",))
    assert session.recording.duration_s < 10


def test_an_index_past_its_limit_raises_an_alarm_and_one_within_it_does_not():
    session = watched("heaves", alarms="sfe_max_l_s > 1; phase_angle_deg > 120")
    assert [one.alarm.text for one in session.stored.alarms if one.kind == "onset"] == ["SFEmax high"]


def test_index_alarms_that_cannot_be_watched_are_an_alarm_themselves():
    session = run("heaves", test="flowmetrics", duration_s=80, faults=[("band-off", 0)], alarms="sfe_max_l_s > 1")
    assert "The index alarms cannot be watched" in [one.alarm.text for one in session.stored.alarms if one.alarm]
    assert "Check the patient, the mask and the bands" in session.result.prompts
    assert session.result.status == "refused"
