"""Signs and sizes that cannot be right, and what an interval allows for."""

import numpy as np
import pytest

from box import Breaths, Pants, Sitter, analysed
from eupnea.analysis.body_box import physics

SOUND = Sitter()


def times(factor):
    return lambda values: factor * values


@pytest.mark.parametrize(
    ("sitter", "changes", "why"),
    [
        (SOUND, {"flow": np.negative}, "Check flow_sign"),
        (SOUND, {"box_pressure": np.negative}, "the sign of box pressure"),
        (SOUND, {"flow": times(60)}, "42 L, too large for a body of 70 kg"),
        (SOUND, {"flow": times(0.001)}, "0.7 mL, too small for a body of 70 kg"),
        (SOUND, {"airway_pressure": times(10.2)}, "well shaped, but give no plausible volume"),
        (SOUND.doing(Breaths(8)), {"box_pressure": times(0.05)}, "An sRaw of 0.4"),
        (Sitter(sraw=100).doing(Breaths(8)), {"box_pressure": times(3)}, "cmH₂O·s is not plausible"),
    ],
)
def test_a_wrong_sign_or_scale_spoils_even_the_numbers_that_look_sound(sitter, changes, why):
    result = analysed(sitter.recording(**changes))
    assert (result.status, result.values) == ("refused", {})
    assert why in result.reason
    assert {len(row.measures) for row in result.breaths} == {0}


def test_a_refused_result_shows_no_volume_or_sraw_in_its_figures_or_findings():
    def words(result):
        labels = [one.label for figure in result.figures for one in (*figure.series, figure.tangent) if one]
        return " ".join((*labels, *result.findings.values()))

    sound, refused = words(analysed(SOUND.recording())), words(analysed(SOUND.recording(flow=np.negative)))
    assert ["sRaw" in sound, " L" in sound, "accepted" in refused] == [True] * 3
    assert ["sRaw" in refused, " L" in refused] == [False] * 2


def test_a_box_with_no_calibration_is_told_of_a_wrong_sign_too():
    result = analysed(SOUND.recording(flow=np.negative), box_ml_per_cmh2o=None)
    assert "no calibration" in result.reason
    assert "Check flow_sign" in result.warnings[0]


def test_one_occlusion_of_no_possible_size_costs_only_itself():
    script = Breaths(5), Pants(), Breaths(), Pants(gas=0.05), Breaths(), Pants(), Breaths(2)
    result = analysed(SOUND.doing(*script).recording())
    assert result.values["frc_l"] == pytest.approx(3, rel=0.01)
    assert "plausible" in result.findings["occlusion_2"]


def test_only_the_apparatus_squeezes_the_gas_in_the_apparatus():
    # Airways of 2 act on 3.35 L. A tube of 4 acts on that and on its own 0.5 L: 6.7 + 15.4.
    assert physics.airway_resistance(22.1, 3.35, 4, 0.5) == pytest.approx(2)
    tube = {"apparatus_resistance_cmh2o_s_l": 4, "apparatus_dead_space_ml": 500, "dilution_frc_l": 3}
    values = analysed(Sitter(sraw=22.1, apparatus=4).doing(Breaths(8)).recording(), **tube).values
    assert values["raw_cmh2o_s_l"] == pytest.approx(2, rel=0.03)


@pytest.mark.parametrize(
    ("sitter", "changes", "settings"),
    [
        (SOUND, {"box_pressure": times(1.025)}, {}),
        (SOUND, {"flow": times(0.975)}, {}),
        (SOUND, {"airway_pressure": times(1.018)}, {}),
        (SOUND, {}, {"leak_time_constant_s": 12.5}),
        (SOUND.doing(Breaths(6), Breaths(6, added=2.0)), {"added_resistance": times(1.03)}, {}),
    ],
    ids=["box", "flow", "mask", "leak", "resistor"],
)
def test_intervals_hold_the_truth_on_an_apparatus_that_only_just_passed_its_calibration(sitter, changes, settings):
    result = analysed(sitter.recording(**changes), **settings)
    truths = {"frc_l": 3, "sraw_cmh2o_s": 8, "sgaw_per_cmh2o_s": 1 / 8, "raw_cmh2o_s_l": 8 / 3.35}
    for name, truth in truths.items():
        low, high = result.intervals[name]
        assert 0.8 * truth < low < truth < high < 1.2 * truth, name


def test_raw_is_less_certain_with_a_volume_from_dilution():
    def width(recording, **settings):
        return np.ptp(analysed(recording, **settings).intervals["raw_cmh2o_s_l"])

    assert width(SOUND.doing(Breaths(8)).recording(), dilution_frc_l=3) > 1.3 * width(SOUND.recording())
