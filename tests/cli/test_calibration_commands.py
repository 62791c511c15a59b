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


def test_boxes_are_added_resized_and_removed_for_one_rig_alone(eupnea):
    def listed(*options):
        return [(one["name"], one["volume_l"], one["in_use"]) for one in eupnea("boxes", *options, "--json")[1]]

    assert listed("body-box", "--use", "Ewe", "--volume", 330) == [("Ewe", 330, True), ("Main", 700, False)]
    assert listed("body-box", "--use", "EWE", "--volume", 300.5)[0] == ("Ewe", 300.5, True)
    assert listed("body-box", "--remove", "Main") == [("Ewe", 300.5, True)]
    assert listed("body-box", "--emulate", "panting-dog") == [("Main", 120, True)]
    assert "never calibrated" in eupnea("boxes", "body-box")[1]
    for wrong, why in ((("monitor",), "it has no box"), (("body-box", "--volume", 5), "--use NAME")):
        status, _, errors = eupnea("boxes", *wrong)
        assert (status, why in errors) == (2, True)
