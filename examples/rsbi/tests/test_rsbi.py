"""Install Eupnea and this package, and then run pytest in this package's folder."""

import json
from pathlib import Path

import numpy as np
import pytest

from eupnea.cli import main

UNAIDED = ("--set", "support=none")


@pytest.fixture
def eupnea(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("EUPNEA_HOME", str(tmp_path))

    def call(*arguments):
        status = main([*map(str, arguments), "--json"])
        return status, json.loads(capsys.readouterr().out or "null")

    return call


@pytest.fixture
def flow_file(tmp_path):
    def write(rate_per_min=30, tidal_l=0.25, seconds=64, silent_s=(0, 0), swell=0.0):
        """Half a sine of height A and period T holds A × T / π."""
        time_s = np.arange(0, seconds, 0.02)
        flow = np.pi * tidal_l * rate_per_min / 60 * np.sin(2 * np.pi * rate_per_min / 60 * time_s)
        flow *= 1 + swell * np.sin(2 * np.pi * (time_s * rate_per_min // 60) / 7)
        flow[(silent_s[0] <= time_s) & (time_s < silent_s[1])] = 0
        path = tmp_path / "flow.csv"
        np.savetxt(path, np.c_[time_s, flow], "%.5f", ",", header="time (s),flow (L/s)", comments="")
        return path

    return write


def test_it_is_listed_with_its_settings(eupnea):
    (listed,) = (one for one in eupnea("tests")[1] if one["name"] == "rsbi")
    assert {"support", "count_s", "weight_kg"} <= {one["name"] for one in listed["settings"]}


@pytest.mark.parametrize(
    ("scenario", "rate_per_min", "verdict"),
    [("resting-adult", 14, "not rapid"), (Path(__file__).with_name("tiring-adult.toml"), 36, "rapid")],
)
def test_on_the_virtual_patient_it_finds_the_true_index(eupnea, scenario, rate_per_min, verdict):
    status, result = eupnea("run", "rsbi", "--scenario", scenario, "--speed", "max", *UNAIDED)
    assert status == 0
    true_index = rate_per_min / result["truth"]["tidal_volume_l"]
    assert result["values"]["rsbi_per_min_l"] == pytest.approx(true_index, rel=0.05)
    assert result["findings"]["breathing"].startswith(verdict)
    assert len(result["figures"][0]["series"][0]["x"]) == result["values"]["breath_count"]


def test_with_no_one_to_answer_it_gives_the_index_and_no_verdict(eupnea, flow_file):
    status, result = eupnea("run", "rsbi", "--replay", flow_file(), "--speed", "max")
    assert (status, result["findings"]) == (0, {"support": "unknown"})
    assert result["prompts"] == ["What support does the patient have now?"]
    assert result["values"]["rsbi_per_min_l"] == pytest.approx(120, rel=0.02)


def test_a_file_gives_its_rate_over_its_volume(eupnea, flow_file):
    _, result = eupnea("analyze", "rsbi", flow_file(20, 0.4), *UNAIDED)
    expected = {"rsbi_per_min_l": 50, "rate_per_min": 20, "tidal_volume_l": 0.4, "minute_ventilation_l_min": 8}
    assert {name: result["values"][name] for name in expected} == pytest.approx(expected, rel=0.02)


def test_an_interval_that_holds_the_threshold_gives_no_verdict_either_way(eupnea, flow_file):
    # Breaths of 2 s swell and fade about 286 mL, which is an index of 105.
    _, result = eupnea("analyze", "rsbi", flow_file(30, 30 / 105, swell=0.2), *UNAIDED)
    low, high = result["intervals"]["rsbi_per_min_l"]
    # Their SD is 0.2 / √2, and t is 2.05 for 29 breaths: ±5.4%.
    assert (low, high) == pytest.approx((105 / 1.054, 105 * 1.054), rel=0.025)
    assert "too near" in result["findings"]["breathing"]


@pytest.mark.parametrize(
    ("flow", "settings", "why"),
    [
        ({"silent_s": (20, 36)}, (), "an apnoea, or lost signal"),
        ({"silent_s": (44, 64)}, (), "an apnoea, or lost signal"),
        ({"silent_s": (0, 64)}, (), "Only 0 whole breaths"),
        ({"seconds": 40}, (), "ends at 40 s"),
        ({"tidal_l": 6}, (), "Check the flow's unit"),
        ({}, ("--set", "age_years=4"), "human adults"),
        ({}, ("--set", "weight_kg=3.3"), "human adults"),
        ({}, ("--set", "species=dog"), "human adults"),
    ],
)
def test_it_refuses_with_the_reason(eupnea, flow_file, flow, settings, why):
    status, result = eupnea("analyze", "rsbi", flow_file(**flow), *UNAIDED, *settings)
    assert (status, result["values"]) == (3, {})
    assert why in result["reason"]
