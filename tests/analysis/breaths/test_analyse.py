"""The result of the `breaths` test."""

import json

import numpy as np
import pytest

from eupnea.analysis.breathing import BreathSettings
from eupnea.analysis.breaths import PLUGIN
from eupnea.core.breath import BreathRow
from eupnea.core.procedure import Bench, Wait, ticks_of
from synthetic import Breathing, Cycle, at_rate, noise, recording

STEADY = Breathing([Cycle()] * 12)


def analyse(record, **settings):
    return PLUGIN.analyse(record, BreathSettings(**settings))


def test_co2_and_flow_give_the_rate_the_levels_the_times_and_the_volume():
    result = analyse(recording(co2=STEADY.co2(baseline=3), flow=STEADY.signal("flow")))
    assert (result.status, result.findings, result.warnings) == ("ok", {"signal": "co2"}, ())
    assert result.values == pytest.approx(
        {
            "breath_count": 12,
            "accepted_count": 11,
            "rate_per_min": 15,
            "mean_rate_per_min": 15,
            "etco2_mmhg": 38,
            "inspired_co2_mmhg": 3,
            "inspiratory_time_s": 1.6,
            "expiratory_time_s": 2.4,
            "tidal_volume_l": 0.5,
        },
        rel=0.03,
    )


def test_a_band_gives_a_rate_and_makes_up_neither_co2_nor_litres():
    values = analyse(recording(rib=STEADY.signal("rib"))).values
    assert values["rate_per_min"] == pytest.approx(15, rel=0.01)
    assert not {"etco2_mmhg", "inspired_co2_mmhg", "tidal_volume_l"} & set(values)


def test_the_rate_is_the_median_and_the_mean_rate_is_breaths_over_time():
    breathing = Breathing([at_rate(12)] * 8 + [at_rate(60, etco2_mmhg=36)] * 10)
    values = analyse(recording(co2=breathing.signal("co2"))).values
    assert values["rate_per_min"] == pytest.approx(60, rel=0.03)
    assert values["mean_rate_per_min"] == pytest.approx(60 * 17 / (7 * 5 + 10), rel=0.01)


def test_very_slow_breathing_has_a_rate_though_each_breath_is_reported_in_its_rest():
    flow = Breathing([Cycle(rest_s=16)] * 6).signal("flow")
    flow[5000:5100] = np.nan
    assert analyse(recording(flow=flow)).values["mean_rate_per_min"] == pytest.approx(3, rel=0.01)


def test_shallow_breaths_are_counted_but_kept_out_of_the_end_tidal_co2():
    breathing = Breathing([Cycle()] * 4 + [Cycle(etco2_mmhg=20), Cycle(etco2_mmhg=15), Cycle()] * 4)
    values = analyse(recording(co2=breathing.signal("co2"))).values
    assert (values["breath_count"], values["etco2_mmhg"]) == pytest.approx((16, 38), abs=0.5)


@pytest.mark.parametrize("lag_s", [0, 0.03, 0.1, 0.5])
@pytest.mark.parametrize("role", ["co2", "flow", "nasal_pressure", "rib"])
def test_ten_minutes_of_noise_are_refused_with_a_reason(role, lag_s):
    result = analyse(recording(**{role: noise(60_000, 0.5, lag_s, seed=7)}))
    assert (result.status, result.values) == ("refused", {})
    assert "Check the sensor" in result.reason
    assert not [row for row in result.breaths if row.kind != "noise"]


def test_restless_breathing_is_not_taken_for_noise():
    spreads = np.random.default_rng(0).lognormal(0, 0.2, (100, 2))
    breathing = Breathing(at_rate(50 * rate, 0.02 * size) for rate, size in spreads)
    assert analyse(recording(flow=breathing.flow())).values["breath_count"] == 100


@pytest.mark.parametrize("count", [0, 1, 6000])
def test_a_flat_line_of_any_length_is_refused_with_a_reason(count):
    result = analyse(recording(co2=np.zeros(count)))
    assert (result.status, result.breaths) == ("refused", ())
    assert "No breaths were found in the CO₂ signal" in result.reason


@pytest.mark.parametrize(("count", "rate"), [(1, None), (2, pytest.approx(15, rel=0.01))])
def test_a_rate_is_given_only_once_a_whole_period_has_been_seen(count, rate):
    result = analyse(recording(co2=Breathing([Cycle()] * count).signal("co2")))
    assert (result.values["breath_count"], result.values.get("rate_per_min")) == (count, rate)
    assert len(json.loads(json.dumps(result.to_json(), allow_nan=False))["breaths"]) == count


def test_flow_that_looks_upside_down_is_asked_about():
    assert analyse(recording(flow=STEADY.signal("flow"))).warnings == ()
    assert "set flow_sign=expiration-positive" in analyse(recording(flow=-STEADY.signal("flow"))).warnings[-1]


def test_flow_that_co2_has_turned_over_says_so():
    result = analyse(recording(flow=-STEADY.signal("flow"), co2=STEADY.signal("co2")), signal="flow")
    assert result.warnings == ("CO₂ shows that flow is positive in expiration, so its sign was turned.",)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_capnometer_that_sees_no_breath_does_not_decide_the_sign_of_flow(sign):
    result = analyse(recording(flow=sign * STEADY.signal("flow"), co2=noise(len(STEADY.time_s), 0.3)), signal="flow")
    assert ["may be upside down" in warning for warning in result.warnings] == [True] * (sign < 0)


def test_a_ventilator_that_starts_late_is_asked_about():
    record = recording(airway_pressure=Breathing([Cycle()] * 12, lead_s=15).signal("airway_pressure"))
    assert "set ventilated=true" in analyse(record).warnings[-1]
    assert analyse(record, ventilated=True).warnings == ()


def test_the_live_procedure_shows_the_rows_that_the_analysis_gives():
    breathing = Breathing([Cycle()] * 5 + [Cycle(3, 4.5), Cycle(etco2_mmhg=20)] + [Cycle()] * 3)
    record = recording(co2=breathing.signal("co2"))
    procedure = PLUGIN.procedure(Bench(record.channels), BreathSettings())
    shown = [next(procedure)]
    for tick in ticks_of(record, 0.05):
        shown.append(procedure.send(tick))
        while not isinstance(shown[-1], Wait):
            shown.append(procedure.send(None))
    rows = tuple(one for one in shown if isinstance(one, BreathRow))
    assert len(rows) == 10
    assert rows == analyse(record).breaths
