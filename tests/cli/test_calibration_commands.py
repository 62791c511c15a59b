ON_THE_BOX = ("--rig", "body-box", "--emulate", "--speed", "max", "--json")


def test_a_failed_calibration_is_listed_and_stops_a_test_unless_a_reason_is_given(eupnea):
    assert eupnea("calibrations")[:2] == (0, "No calibrations yet.\n")
    leaking = ("--set", "operator=Technician\x1bA", "--set", "days_valid=2", "--fault", "reference-leaks@0")
    assert eupnea("run", "pressure-calibration", *ON_THE_BOX, *leaking)[0] == 3
    (entry,) = eupnea("calibrations", "--json")[1]
    assert (entry["target"], entry["passed"], entry["expires_at"]) == ("airway_pressure", False, None)
    assert "Technician A  FAILED" in eupnea("calibrations")[1]

    test = ("run", "breaths", *ON_THE_BOX, "--duration", "15", "--set", "signal=airway_pressure")
    assert eupnea(*test)[0] == eupnea(*test, "--override", " ")[0] == 3
    status, result, _ = eupnea(*test, "--override", "A trial run")
    assert status == 0
    assert result["warnings"][0].endswith("The reason given: A trial run")
