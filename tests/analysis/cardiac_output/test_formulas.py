"""The worked examples of the standards sheet, and sums that can be done by hand."""

import numpy as np
import pytest

from eupnea.analysis.cardiac_output.blood import Curve, douglas_content, o2_content, saturation_at
from eupnea.analysis.cardiac_output.exchange_line import instantaneous_ratio, read_line
from eupnea.analysis.cardiac_output.fresh_gas import btps_per_stpd
from eupnea.analysis.cardiac_output.settings import CardiacSettings
from eupnea.analysis.cardiac_output.steps import differential_fick
from eupnea.analysis.cardiac_output.totals import FLOW, Sheet, add_totals, shunt_fraction
from eupnea.core.errors import EupneaError

CAPEK_ROY, DOUGLAS = Curve("capek-roy", 15), Curve("douglas", 15)


def test_contents():
    assert CAPEK_ROY.content(40.0) == pytest.approx(431.7, abs=0.1)
    assert douglas_content(40.0, 7.4, 15, 0.97) == pytest.approx(467.2, abs=0.2)
    assert saturation_at(np.array([40.0, 60, 100])) == pytest.approx([0.749, 0.906, 0.977], abs=0.001)
    assert btps_per_stpd(760) == pytest.approx(1 / 0.826, abs=0.001)


@pytest.mark.parametrize(
    ("curve", "slopes", "flow_l_min"),
    [(CAPEK_ROY, [5.66, 4.41, 3.61, 3.06], 4.73), (DOUGLAS, [6.96, 5.52, 4.62, 3.99], 3.76)],
)
def test_slopes_and_differential_fick(curve, slopes, flow_l_min):
    assert curve.slope(np.array([30.0, 40, 50, 60])) == pytest.approx(slopes, abs=0.03)
    assert differential_fick(curve, [(200 - 120, 40, 44)]) == pytest.approx(flow_l_min, abs=0.02)


def test_shunt():
    contents = o2_content(np.array([100.0, 70, 40]), 15)
    assert contents == pytest.approx([199.6, 190.7, 151.9], abs=0.2)
    assert shunt_fraction(*contents) == pytest.approx(0.186, abs=0.002)


def test_the_exchange_ratio_of_a_closed_lung():
    """1000 mL with 150 of O2 and 55 of CO2 loses 1 mL of O2, and gains 0.6 of CO2."""
    slope = -(55.6 / 999.6 - 0.055) / (149 / 999.6 - 0.15)
    assert instantaneous_ratio(slope, 0.15, 0.055) == pytest.approx(0.6, abs=0.002)


def test_the_line_of_exchange_ratios():
    pco2 = np.linspace(41, 47, 7)
    line = read_line(pco2, 0.8 * (50 - pco2) / 10 + 0.001 * (-1) ** np.arange(7), 0.8, 200, CAPEK_ROY, 200)
    assert (line.paco2_mmhg, line.pvco2_mmhg, line.pvco2_oxy_mmhg) == pytest.approx((40, 46, 50), abs=0.02)
    assert line.flow_l_min == pytest.approx(200 / (199.219 * np.log(10.665 / 8.732)), rel=0.005)


def totals(**values):
    settings = {name: values.pop(name) for name in ("pao2_mmhg",) if name in values}
    sheet = Sheet({FLOW: 5.0, "vo2_ml_min": 238.5, "eto2_percent": 100 / 7.13, **values}, {FLOW: (4.5, 5.5)})
    add_totals(sheet, CardiacSettings(haemoglobin_g_dl=15, weight_kg=70, height_cm=170, **settings))
    return sheet


def test_total_output_follows_from_the_shunt():
    sheet = totals(pao2_mmhg=70, heart_rate_per_min=60)
    wanted = {"shunt_percent": 18.6, "svo2_percent": 74.9, "cardiac_output_l_min": 6.14}
    wanted |= {"stroke_volume_ml": 102.4, "cardiac_index_l_min_m2": 6.14 / 1.81}
    assert {name: sheet.values[name] for name in wanted} == pytest.approx(wanted, rel=0.01)


def test_an_oximeter_gives_a_wide_shunt_and_at_98_none():
    low, high = totals(spo2_percent=94).intervals["shunt_percent"]
    assert high - low == pytest.approx(4 * 4.3, abs=3)
    blind = totals(spo2_percent=98)
    assert "shunt_percent" not in blind.values
    assert blind.values["cardiac_output_l_min"] == pytest.approx(5 / 0.95)
    assert "assumes a shunt of 5%" in blind.warnings[-1]


def test_over_60_percent_oxygen_svo2_is_withheld():
    sheet = totals(inspired_o2_percent=70, pao2_mmhg=300)
    assert not {"svo2_percent", "shunt_percent"} & sheet.values.keys()


@pytest.mark.parametrize(
    "values", [{"min_spo2_percent": 70}, {"max_etco2_mmhg": 90}, {"step_s": 60}, {"measurements": 24, "every_min": 60}]
)
def test_limits_have_hard_bounds(values):
    with pytest.raises(EupneaError, match=next(iter(values))):
        CardiacSettings.parse(values)
