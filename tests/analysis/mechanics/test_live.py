import pytest

from bench import rehearsed, run


@pytest.mark.parametrize(
    ("scenario", "inward", "outward", "compliance"),
    [("heaves", 1.8, 4.2, 0.7), ("sighing-newborn", 30, 30, 0.008), ("ventilated-adult", 8, 8, 0.11)],
)
def test_it_finds_the_scenarios_own_lung(scenario, inward, outward, compliance):
    """Gas that is compressed adds a few percent to what is measured from the mouth."""
    session = rehearsed(scenario, test="mechanics", breaths=8)
    values = session.result.values
    names = ("rl_inspiratory_cmh2o_s_l", "rl_expiratory_cmh2o_s_l", "cdyn_l_cmh2o")
    assert [values[name] for name in names] == pytest.approx((inward, outward, compliance), rel=0.08)
    for name in ("rl_cmh2o_s_l", "cdyn_l_cmh2o"):
        assert values[name] == pytest.approx(session.truth[name], rel=0.03)
    assert values["accepted_breaths"] >= 8


def test_the_operator_can_stop_before_the_balloon_is_passed():
    result = run("healthy-adult", test="mechanics", answers={"ready": "stop"}).result
    assert (result.status, len(result.prompts)) == ("aborted", 1)


@pytest.mark.parametrize(("fault", "words"), [("desaturation", "SpO₂ fell"), ("cannula-off", "No breath was seen")])
def test_it_stops_for_the_patients_sake(fault, words):
    result = run("healthy-adult", test="mechanics", faults=[(fault, 1)]).result
    assert (result.status, result.values) == ("aborted", {})
    assert words in result.reason
