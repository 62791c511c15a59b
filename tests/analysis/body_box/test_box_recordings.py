"""Cases from a model written apart from Eupnea, and the raw logs of a real box, through the command line."""

import json

import numpy as np
import pytest

from eupnea.cli import main

LOG = ["--rate=125", "--map=flow=1", "--map=box_pressure=5", "--map=airway_pressure=6"]
LOG += ["--unit=flow=L/s", "--unit=box_pressure=Pa", "--unit=airway_pressure=kPa"]
SITTINGS = ["s1_baseline", "s1_banded", "s2_baseline", "s2_banded"]


@pytest.fixture
def analyze(capsys):
    def call(path, options):
        status = main(["analyze", "body-box", str(path), *options, "--json"])
        return status, json.loads(capsys.readouterr().out)

    return call


def openness(series):
    """The area that the trace goes round, over that of the same trace a quarter turn out of step: the phase's sine."""
    x, y = (np.array(series[name], dtype=float) for name in "xy")
    x, y = (one[np.isfinite(y)] - one[np.isfinite(y)].mean() for one in (x, y))
    return abs(np.corrcoef(x, np.gradient(y))[0, 1])


@pytest.mark.parametrize("sitting", SITTINGS)
def test_a_real_occlusion_is_found_and_its_loop_closes_once_the_delays_are_out(shared, analyze, sitting):
    """The source has the shutter shut for 3 s, the cabin 13 samples behind the mouth, and flow 25 or 26."""
    path = shared / "data" / "bodybox" / f"{sitting}_shutter.log"
    status, result = analyze(path, LOG)
    assert (status, result["status"]) == (3, "refused")
    assert "no calibration" in result["reason"]
    (event,) = result["events"]
    assert event["end_s"] - event["start_s"] == pytest.approx(3, abs=0.2)
    delays = {"airway_pressure_delay_s": -25.5 / 125, "box_pressure_delay_s": -12.5 / 125}
    assert result["values"] == pytest.approx(delays, abs=1 / 125)
    assert [one["title"] for one in result["figures"]] == ["Occlusions", "Resistance loops"]
    assert openness(result["figures"][0]["series"][0]) < 0.15
    _, unaligned = analyze(path, [*LOG, "--set=box_pressure_delay_s=-0.204"])
    assert openness(unaligned["figures"][0]["series"][0]) > 0.7


@pytest.mark.parametrize("sitting", SITTINGS)
def test_real_quiet_breathing_gives_closed_loops_and_no_occlusion(shared, analyze, sitting):
    _, result = analyze(shared / "data" / "bodybox" / f"{sitting}_tidal.log", LOG)
    assert "no calibration" in result["reason"]
    assert not result["events"]
    assert result["values"]["airway_pressure_delay_s"] == pytest.approx(-25.5 / 125, abs=1 / 125)
    assert result["values"]["box_pressure_delay_s"] == pytest.approx(-12.5 / 125, abs=2.5 / 125)
    (figure,) = result["figures"]
    assert figure["tangent"] is None
    assert "not calibrated" in figure["x_label"]
    assert figure["series"][-1]["label"] == "Accepted"
    assert openness(figure["series"][-1]) < 0.2
