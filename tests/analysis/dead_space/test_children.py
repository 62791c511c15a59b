"""Anaesthetised children on a slow sidestream analyser. There is no reference, so only what is plausible is checked."""

import json

import pytest

from eupnea.cli import main


def analysed(shared, case, capsys):
    main(["analyze", "dead-space", str(shared / "data" / "capnobase_flow" / f"{case}l_signal.mat"), "--json"])
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(("case", "weight_kg"), [("0032", 25.9), ("0038", 11.5)])
def test_a_child_with_a_plateau_has_a_plausible_dead_space_and_a_warning(case, weight_kg, shared, capsys):
    result = analysed(shared, case, capsys)
    assert 1 < result["values"]["fowler_dead_space_ml"] / weight_kg < 3.5
    assert abs(result["values"]["co2_delay_s"]) < 1
    assert any("analyser is slow" in warning for warning in result["warnings"])


def test_a_child_too_quick_for_the_analyser_is_refused(shared, capsys):
    assert "analyser is too slow" in analysed(shared, "0015", capsys)["reason"]
