import pytest


@pytest.fixture
def eupnea(eupnea):
    return lambda line: eupnea(*line.split())


def test_a_run_tells_its_alarms_by_the_stored_limits_and_the_log_lists_them(eupnea):
    assert eupnea("alarms --limits adult --set no_breath_s=12 --json")[1]["no_breath_s"] == 12
    status, document, errors = eupnea("run breaths --speed max --duration 45 --fault apnoea@15-34 --json")
    (alarm,) = document["alarms"]
    assert (status, alarm["key"], alarm["priority"], alarm["limit"]) == (0, "no-breath", "high", 12)
    assert (alarm["start_s"], alarm["end_s"]) == (pytest.approx(27, abs=3), pytest.approx(39, abs=3))
    assert "Alarm: No breath; high priority; 12 s (limit 12)" in errors
    log = eupnea("alarms --json")[1]
    assert [(one["kind"], one["session_id"]) for one in log] == [("limits", None), ("onset", 1), ("end", 1)]
    assert eupnea("alarms --session 1")[1].count("[SIMULATED]") == 2
    assert eupnea("alarms --limits adult --reset --json")[1]["no_breath_s"] == 20


@pytest.mark.parametrize(
    "line", ["--limits cat", "--set no_breath_s=15", "--limits dog --set no_breath_s=1", "--session 4"]
)
def test_a_wrong_call_is_one_line_and_changes_nothing(eupnea, line):
    status, _, errors = eupnea(f"alarms {line}")
    assert (status, errors.count("\n")) == (2, 1)
    assert eupnea("alarms --json")[1] == []
