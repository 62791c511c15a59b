"""Which breath is taken from a file, where each breath's times are known."""

from dataclasses import replace

import numpy as np
import pytest

from eupnea.analysis.breath_sample import PLUGIN
from eupnea.core.errors import EupneaError
from eupnea.core.recording import Note
from synthetic import Breathing, Cycle, at_rate, lagged, noise, recording

GOOD = Cycle()
PARTIAL = Cycle(etco2_mmhg=24.0)
PANT = at_rate(96)
SIGH = Cycle(0.6, 1.2, 1.2)


def analysed(recorded, **settings):
    return PLUGIN.result(recorded, PLUGIN.settings.parse(settings))


def number_of(result, breathing):
    """Of the cycle whose expiration holds the sample, from 0. The first is never whole, so it cannot start a run."""
    assert result.status == "ok", result.reason
    return int(np.searchsorted(breathing.out_starts, result.values["sample_end_s"])) - 1


def taken(cycles, role="co2", **settings):
    breathing = Breathing(cycles)
    return number_of(analysed(recording(**{role: breathing.signal(role)}), **settings), breathing)


def result_of(cycles, **settings):
    return analysed(recording(co2=Breathing(cycles).signal("co2")), **settings)


@pytest.mark.parametrize("run_length", [1, 2, 3, 5])
def test_the_last_breath_of_the_first_run_is_taken(run_length):
    assert taken([GOOD] * 8, run_length=run_length) == run_length


def test_the_sample_is_the_end_of_the_plateau():
    breathing = Breathing([GOOD] * 6)
    result = analysed(recording(co2=breathing.signal("co2")))
    assert result.values["sample_end_s"] == pytest.approx(breathing.out_ends[3], abs=0.05)
    assert result.values["sample_end_s"] - result.values["sample_start_s"] == pytest.approx(0.5)
    assert result.values["etco2_mmhg"] == pytest.approx(38, abs=0.5)
    assert [row.sampled for row in result.breaths] == [False, False, False, True]
    assert "etcoc_ppm" not in result.values


@pytest.mark.parametrize("role", ["nasal_pressure", "flow"])
def test_a_breath_is_chosen_from_pressure_or_flow_alone(role):
    assert taken([GOOD] * 2 + [Cycle(volume_l=0.2)] + [GOOD] * 5, role) == 5


@pytest.mark.parametrize("odd", [PARTIAL, Cycle(3.0, 1.0), Cycle(hold_s=4.0), Cycle(3.0, 4.5)])
def test_a_rejected_breath_restarts_the_count(odd):
    assert taken([GOOD] * 3 + [odd] + [GOOD] * 5) == 6


def test_a_hump_restarts_the_count():
    breathing = Breathing([GOOD] * 8)
    co2 = breathing.signal("co2") + 14 * np.exp(-(((breathing.time_s - breathing.in_starts[3] - 0.35) / 0.1) ** 2))
    # The hump shortens the inspiration after it too. With agreement set wide, only the restart is left.
    assert number_of(analysed(recording(co2=co2), time_agreement_percent=50), breathing) == 5


@pytest.mark.parametrize("oldest", [Cycle(out_s=3.1), Cycle(in_s=1.25), Cycle(etco2_mmhg=33.5)])
def test_when_the_third_breath_disagrees_only_the_oldest_is_dropped(oldest):
    assert taken([GOOD, oldest] + [GOOD] * 5) == 4


def test_breaths_within_twenty_percent_in_time_and_ten_in_peak_agree():
    assert taken([GOOD, Cycle(1.8, 2.75, etco2_mmhg=35.5)] + [GOOD] * 5) == 3


def test_what_comes_after_the_chosen_breath_changes_nothing():
    co2 = Breathing([GOOD] * 5 + [PANT] * 40).signal("co2")
    assert analysed(recording(co2=co2)).values == analysed(recording(co2=co2[:1900])).values


def test_a_plateau_too_short_for_the_tube_needs_the_newborn_preset():
    quick = [at_rate(58)] * 8
    assert "the tube needs 0.50 s" in result_of(quick).reason
    assert taken(quick, preset="newborn") == 3


def test_a_babys_age_picks_the_newborn_preset_and_lifts_the_rate_limit():
    assert "too fast" in result_of([at_rate(64)] * 8, preset="newborn").reason
    assert taken([at_rate(64)] * 8, age_years=0.01) == 3


def test_the_first_day_preset_waits_for_55_to_65_a_minute():
    assert taken([at_rate(50)] * 5 + [at_rate(58)] * 5, preset="first-day-newborn") == 7


def test_an_entered_resting_rate_waits_for_that_rate():
    assert taken([at_rate(27)] * 5 + [at_rate(32)] * 5, resting_rate_per_min=32) == 7


def test_a_rate_that_suits_a_dog_is_too_fast_for_a_horse():
    assert taken([at_rate(28)] * 6, species="dog") == 3
    assert "too fast" in result_of([at_rate(28)] * 6, species="horse").reason


def test_a_limit_of_the_users_own_passes_over_breaths():
    assert taken([Cycle(etco2_mmhg=34.0)] * 4 + [GOOD] * 4, limits="peak >= 36") == 6


@pytest.mark.parametrize(
    ("role", "bad", "good", "window"),
    [("spo2", 85, 97, {"min_spo2_percent": 92}), ("heart_rate", 190, 140, {"max_heart_rate_per_min": 160})],
)
def test_a_second_monitor_outside_its_window_blocks_sampling(role, bad, good, window):
    breathing = Breathing([GOOD] * 10)
    monitor = np.where(breathing.time_s < breathing.out_starts[5], bad, good)
    result = analysed(recording(co2=breathing.signal("co2"), **{role: monitor}), **window)
    assert number_of(result, breathing) == 7
    assert f"is {bad}, " in result.breaths[4].reasons[0]


def test_a_monitor_that_has_dropped_out_blocks_sampling():
    co2 = Breathing([GOOD] * 6).signal("co2")
    assert "is not known" in analysed(recording(co2=co2, spo2=co2 * np.nan), min_spo2_percent=92).reason


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"min_spo2_percent": 92}, "there is no such channel"),
        ({"entered_value": 39.5, "entered_max": 38}, "is 39.5, over the limit of 38"),
        ({"entered_min": 36}, "entered value is not known"),
        ({"section": "upper"}, "An airway section needs"),
        ({"mode": "fast"}, "no CO channel"),
    ],
)
def test_what_no_breath_could_meet_is_refused_with_its_cause(settings, words):
    result = result_of([GOOD] * 6, **settings)
    assert (result.status, result.values) == ("refused", {})
    assert words in result.reason


def test_an_entered_value_inside_its_window_lets_sampling_go_on():
    assert taken([GOOD] * 6, entered_value=37, entered_min=36, entered_max=38) == 3


def test_excluding_the_chosen_breath_moves_the_sample_to_the_next_run():
    assert taken([GOOD] * 8, exclude_s=[Breathing([GOOD] * 8).out_starts[3] + 1]) == 6


def test_a_breath_added_over_a_broken_one_mends_the_run():
    breathing = Breathing([GOOD] * 8)
    start_s, end_s = breathing.out_starts[2], breathing.out_ends[2]
    cleft = recording(co2=breathing.signal("co2") - 12 * np.exp(-(((breathing.time_s - start_s - 1) / 0.1) ** 2)))
    assert number_of(analysed(cleft), breathing) == 5
    assert number_of(analysed(cleft, add_s=[(start_s, end_s)]), breathing) == 3


def test_a_breath_added_where_there_is_only_room_air_is_not_sampled():
    result = analysed(recording(co2=0.3 + noise(3000, 0.05)), add_s=[(4, 6), (8, 10)], run_length=1)
    assert result.status == "refused"
    assert any(reason.startswith("Weak") for reason in result.breaths[1].reasons)


def test_a_wanted_sigh_needs_no_run_before_it():
    assert taken([PANT] * 6 + [SIGH] + [PANT] * 6, breath_type="sigh", preset="newborn") == 6


def test_a_wanted_type_that_never_comes_is_named_in_the_refusal():
    assert "Not the wanted type of breath (hold)" in result_of([PANT] * 20, breath_type="hold").reason


SIGHING = [PANT] * 30 + [SIGH] + [PANT] * 5


def test_a_file_offers_the_fallback_and_does_not_take_it():
    result = result_of(SIGHING, preset="newborn")
    assert result.status == "refused"
    assert "were too fast" in result.reason
    assert "Wait for a resting breath, or use the fallback?" in result.prompts


def test_the_fallback_takes_a_sigh_and_the_result_names_it():
    assert taken(SIGHING, preset="newborn", fallback=True) == 30
    assert result_of(SIGHING, preset="newborn", fallback=True).findings["criteria"] == "fallback: sigh"


def test_the_fallback_does_not_take_a_sigh_that_came_before_it_was_due():
    assert result_of([PANT] * 6 + [SIGH] + [PANT] * 6, preset="newborn", fallback=True).status == "refused"


def test_the_fallback_is_due_after_its_time_too():
    uneven = [GOOD, GOOD, PARTIAL] * 4 + [Cycle(3.0, 4.5), GOOD]
    assert result_of(uneven, fallback=True).status == "refused"
    assert taken(uneven, fallback=True, fallback_after_s=40) == 12


def test_an_answer_in_the_log_is_followed_again_in_analysis():
    answer = Note(18.0, "answer", "fallback", "fallback")
    answered = replace(recording(co2=Breathing(SIGHING).signal("co2")), notes=(answer,))
    assert analysed(answered, preset="newborn").findings["criteria"] == "fallback: sigh"


DILUTED = {"fallback": True, "sigh_wait_s": 0, "fallback_after_breaths": 5}


@pytest.mark.parametrize("in_s", [0.3, 0.55])
def test_the_dilution_factor_follows_the_expiratory_time_and_not_the_period(in_s):
    # The tube fills in 0.5 s. Of the 0.4 s of expiration, 0.07 s go on the upstroke and 0.02 s are kept clear.
    result = result_of([Cycle(in_s, 0.4)] * 20, **DILUTED)
    assert result.findings["criteria"] == "fallback: corrected for dilution"
    assert result.values["dilution_factor"] == pytest.approx(0.5 / 0.31, rel=0.07)
    assert "corrected for dilution" in result.warnings[0]


def test_an_expiration_that_would_need_more_than_doubling_is_not_corrected():
    assert result_of([Cycle(0.4, 0.28)] * 40, **DILUTED).status == "refused"


def test_dilution_is_not_reckoned_from_pressure():
    pressure = Breathing([Cycle(0.3, 0.6, 0.1)] * 40).signal("nasal_pressure")
    assert "too fast" in analysed(recording(nasal_pressure=pressure), **DILUTED).reason


def with_co(cycles, lag_s=0.0, later_s=0.0):
    """2.6 ppm at the end of the plateau, and 0.4 in the room."""
    breathing = Breathing(cycles)
    co = 0.4 + 2.2 * np.roll(breathing.co2(), round(100 * later_s)) / 38
    co = lagged(co, lag_s, 100.0) if lag_s else co
    return recording(co2=breathing.signal("co2"), co=co + noise(len(co), 0.02, seed=2))


@pytest.mark.parametrize("later_s", [0.0, 1.2])
def test_a_fast_co_channel_in_a_file_gives_etcoc_however_far_it_trails(later_s):
    values = analysed(with_co([GOOD] * 6, later_s=later_s)).values
    assert values["etcoc_ppm"] == pytest.approx(2.2, abs=0.05)
    assert values["room_co_ppm"] == pytest.approx(0.4, abs=0.02)


def test_a_slow_co_channel_in_a_file_gives_no_etcoc_and_says_why():
    result = analysed(with_co([GOOD] * 6, lag_s=20.0))
    assert "etcoc_ppm" not in result.values
    assert "too slow" in result.warnings[0]


def test_a_normalised_result_stands_beside_the_raw_one():
    values = analysed(with_co([GOOD] * 6), normalise_by=1.5).values
    assert (values["etcoc_ppm"], values["normalised_co_ppm"]) == pytest.approx((2.2, 3.3), abs=0.08)


def test_the_sigh_factor_applies_to_a_sigh_alone():
    recorded = with_co([GOOD] * 4 + [Cycle(3.0, 4.5), GOOD, GOOD])
    assert analysed(recorded, sigh_factor=1.2).values["etcoc_ppm"] == pytest.approx(2.2, abs=0.05)
    sighed = analysed(recorded, sigh_factor=1.2, breath_type="sigh").values
    assert (sighed["etcoc_ppm"], sighed["sigh_factor"]) == pytest.approx((2.64, 1.2), abs=0.06)


def test_a_low_end_tidal_co2_withholds_the_comparison_with_cut_offs():
    settings = {"age_years": 0.01, "min_rate_per_min": 0}
    assert analysed(with_co([GOOD] * 6), **settings).findings["reference"].startswith("At or above 1.7 ppm")
    diluted = analysed(with_co([PARTIAL] * 6), **settings)
    assert "reference" not in diluted.findings
    assert "is low" in diluted.warnings[0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"compare_with": "end-tidal"}, "must differ"),
        ({"compare_with": "upper", "mode": "collect"}, "holds one section"),
        ({"lab_result": 3, "lab_room": 1}, "mode=collect"),
        ({"lab_result": 3, "mode": "collect"}, "lab_room"),
        ({"min_spo2_percent": 95, "max_spo2_percent": 90}, "must not be above"),
        ({"preset": "first-day-newborn", "resting_rate_per_min": 40}, "the preset"),
    ],
)
def test_settings_that_contradict_each_other_are_a_wrong_call(settings, words):
    with pytest.raises(EupneaError, match=words):
        PLUGIN.settings.parse(settings)
