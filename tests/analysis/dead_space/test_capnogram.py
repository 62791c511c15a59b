"""One expiration, against a breath that can be worked by hand.

500 mL; no CO2 to 100 mL; a straight rise to 34 mmHg at 200 mL; then 0.01 mmHg/mL to 37. Its area is 12350 mmHg·mL.
"""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from eupnea.analysis.dead_space.averages import median_interval
from eupnea.analysis.dead_space.capnogram import measure
from eupnea.analysis.dead_space.exchange import measures
from eupnea.analysis.dead_space.figures import capnogram_figure
from eupnea.analysis.dead_space.settings import DeadSpaceSettings
from eupnea.core.errors import Refusal

VOLUME = np.linspace(0, 500, 501)
CO2 = np.interp(VOLUME, (0, 100, 200, 500), (0, 0, 34, 37))


def test_the_worked_example():
    settings = DeadSpaceSettings(paco2_mmhg=40, apparatus_dead_space_ml=30)
    assert dict(measures(measure(VOLUME, CO2), 12.0, 0.0, settings)) == approx(
        {
            "fowler_dead_space_ml": 149.6,
            "airway_dead_space_ml": 119.6,
            "tidal_volume_l": 0.5,
            "etco2_mmhg": 37,
            "mid_plateau_co2_mmhg": 35.5,
            "mixed_expired_co2_mmhg": 24.7,
            "inspired_co2_mmhg": 0,
            "phase_ii_slope_mmhg_l": 340,
            "phase_iii_slope_mmhg_l": 10,
            "normalised_phase_iii_slope_per_l": 0.405,
            "bohr_fraction": 0.304,
            "bohr_dead_space_ml": 152.1,
            "dilution_factor": 35.5 / 24.7,
            "enghoff_fraction": 0.3825,
            "enghoff_dead_space_ml": 191.25,
            "alveolar_dead_space_ml": 41.63,
            "co2_per_breath_ml": 14.31,
            "vco2_ml_min": 171.7,
            "alveolar_ventilation_l_min": 4.205,
        },
        rel=1e-3,
    )


@pytest.mark.parametrize(("slope", "expected_ml"), [(None, 149.6), (10, 149.6), (0, 166.2)])
def test_the_polynomials_give_the_dead_space_of_their_tangent(slope, expected_ml):
    assert measure(VOLUME, CO2, 0.0, "polynomial", slope).fowler_ml == approx(expected_ml, abs=0.2)


@pytest.mark.parametrize("method", ["regression", "polynomial"])
def test_inspired_co2_is_taken_off_the_areas_and_kept_in_the_levels(method):
    capnogram = measure(VOLUME, CO2 + 5, 5.0, method)
    assert (capnogram.fowler_ml, capnogram.end_tidal_mmhg, capnogram.plateau(350.0)) == approx(
        (149.6, 42, 40.5), abs=0.2
    )


@pytest.mark.parametrize(
    ("co2", "reason"),
    [
        (VOLUME / 14, "No plateau"),
        (np.interp(VOLUME, (0, 300, 450, 500), (0, 0, 34, 35)), "No plateau"),
        (np.interp(VOLUME, (0, 100, 200, 500), (0, 0, 36, 20)), "fell before"),
        (CO2 + 6 * np.sin(VOLUME / 8) * (VOLUME > 200), "uneven"),
        (np.full(501, 36.0), "No phase I"),
        (CO2 / 20, "No CO₂"),
        (np.where(VOLUME == 300, np.nan, CO2), "not recorded"),
    ],
)
def test_a_breath_with_no_plateau_is_refused_with_its_reason(co2, reason):
    with pytest.raises(Refusal, match=reason):
        measure(VOLUME, co2)


def test_the_two_shaded_areas_are_closed_and_equal():
    outlines = [one for one in capnogram_figure(measure(VOLUME, CO2)).series if one.style == "area"]
    assert [(one.x[0], one.y[0]) for one in outlines] == [(one.x[-1], one.y[-1]) for one in outlines]
    triangle = 0.34 * 49.62**2 / 2
    assert [abs(np.trapezoid(one.y, one.x)) for one in outlines] == approx([triangle, triangle], rel=0.01)


@pytest.mark.parametrize(
    ("count", "ranks"), [(5, None), (6, (1, 6)), (20, (6, 15)), (100, (40, 61)), (1000, (469, 532))]
)
def test_a_median_has_the_interval_of_the_sign_test(count, ranks):
    assert median_interval(range(1, count + 1)) == ranks
