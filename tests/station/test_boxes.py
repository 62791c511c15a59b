"""Named boxes, their histories, and what a test in the box makes of them."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from emulated import changed
from eupnea.core.box import Box
from eupnea.core.errors import EupneaError
from eupnea.station.boxes import Boxes
from eupnea.station.calibrations import control_limits, out_of_control, standings
from eupnea.station.hookup import Hookup
from eupnea.station.messages import Answer, Connected, Finished, SetFault, Start, Update
from eupnea.station.sources import Emulated, Fault, Virtual, Wired
from eupnea.storage.calibrations import Calibration

SHEEP, RIG, NOW = Emulated("body-box", "sheep"), "Body box, emulated", datetime.now(UTC)
PASS = Calibration(
    RIG, "box Main", True, "box-calibration", "Technician A", NOW - timedelta(hours=1), NOW + timedelta(hours=1),
    passed=True, corrections={"box_ml_per_cmh2o": 231.0}, sensors={"box": "330 L"},
)  # fmt: skip
FAIL = replace(PASS, passed=False, expires_at=None, corrections={})


@pytest.fixture
def boxes(runner):
    return Boxes(runner.store, RIG, Box("Main", 330))


def begun(runner):
    """The rig that a test was given, and why it was not run, if it was not."""
    runner.station.handle(Start("body-box", SHEEP, duration_s=0.5, attended=False))
    rig = [one.rig for one in runner.station.take_reports() if isinstance(one, Connected)][-1]
    while True:
        runner.station.turn(10)
        for done in (one for one in runner.station.take_reports(readings=False) if isinstance(one, Finished)):
            return rig, done.result


@pytest.mark.parametrize(
    ("entries", "box", "why"),
    [
        ([PASS, FAIL], None, "Box “Main”, 330 L: failed"),
        ([replace(PASS, expires_at=NOW)], None, "Box “Main”, 330 L: expired"),
        ([PASS], ("Main", 300), "Box “Main”, 300 L: void: its volume was 330 L"),
        ([PASS], ("Lamb", 330), "Box “Lamb”, 330 L: never calibrated"),
        ([PASS, replace(PASS, target="box_pressure", sensors={})], None, "Box pressure has been calibrated since"),
    ],
)
def test_a_failed_expired_resized_or_other_box_blocks_a_test(runner, boxes, entries, box, why):
    for entry in entries:
        runner.store.calibrations.add(entry)
    if box:
        boxes.use(*box)
    rig, result = begun(runner)
    assert (result.status, result.reason.startswith("Not tested"), why in result.reason) == ("aborted", True, True)
    assert box is None or "box_ml_per_cmh2o" not in rig.calibration


def test_a_box_that_comes_back_into_use_brings_its_own_factor_and_is_named(runner, boxes):
    for entry in (PASS, replace(FAIL, target="box Lamb")):
        runner.store.calibrations.add(entry)
    boxes.use("Lamb", 90)
    boxes.use(" main ")
    rig, result = begun(runner)
    assert (rig.calibration["box_ml_per_cmh2o"], rig.calibration["box_volume_l"]) == (231, 330)
    assert result.findings["calibrations"].startswith("Box “Main”, 330 L no. 1")


def test_a_step_that_failed_can_be_done_again_and_the_result_says_so(runner):
    station, answered = runner.station, None
    station.handle(Start("box-calibration", Virtual("sheep", faults=(Fault("door-ajar"),)), {"with_sensors": False}))
    while station.testing:
        updates = [one for one in station.take_reports(readings=False) if isinstance(one, Update)]
        for prompt in (prompt for one in updates for prompt in one.prompts if prompt.choices and prompt != answered):
            answered = prompt
            if prompt.key == "leak-again":
                station.handle(SetFault("door-ajar", False))
            station.handle(Answer(prompt.key, prompt.choices[0].key))
        station.turn(10)
    (result,) = [one.result for one in station.take_reports() if isinstance(one, Finished)]
    assert result.values["leak_time_constant_s"] == pytest.approx(12, rel=0.01)
    assert result.warnings[0].startswith("The step “Leak” was done again. Before that: Box leak too fast")


def test_control_limits_are_2_66_moving_ranges_from_the_mean_of_like_passes(runner):
    levels = (12.0, 12.4, 11.8, 12.2, 11.6)  # Their mean is 12, and their mean step 0.5.
    history = [replace(PASS, measured={"leak_time_constant_s": level}) for level in levels]
    others = [replace(history[0], measured={"leak_time_constant_s": 3.0}, passed=False)]
    others += [replace(history[0], measured={"leak_time_constant_s": 20.0}, sensors={"box": "700 L"})]
    usual, odd = (replace(PASS, measured={"leak_time_constant_s": level}) for level in (13.2, 9.0))
    assert control_limits([*history, *others, odd], "leak_time_constant_s") == pytest.approx((10.67, 13.33), abs=0.01)
    assert control_limits(history, "leak_time_constant_s") is None
    target = next(
        one.target for one in standings(runner.store, Hookup(Wired("body-box")).rig().spec, ()) if "Main" in one.name
    )
    assert out_of_control([*history, usual], target) == ""
    assert "is 9.0 s, outside its control limits of 10.7 to 13.3" in out_of_control([*history, odd], target)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda boxes: boxes.use("Lamb"), "no box called 'Lamb'. It has: Main. Give its volume"),
        (lambda boxes: boxes.use(" ", 100), "Give the box a name"),
        (lambda boxes: boxes.use("A\x1b", 100), "Give the box a name"),
        (lambda boxes: boxes.use("Lamb", float("nan")), "volume must be from"),
        (lambda boxes: boxes.remove("main"), "is in use"),
        (lambda boxes: changed("body-box", {"calibration.box_volume_l": 0}), "box_volume_l: A box's volume must be"),
        (lambda boxes: changed("body-box", {"calibration.box_volume": 700}), "did you mean box_volume_l"),
        (lambda boxes: changed("body-box", {"channels.airway_pressure.floor": 40}), "floor must be below"),
    ],
)
def test_a_box_that_makes_no_sense_is_refused(boxes, change, why):
    with pytest.raises(EupneaError, match=why):
        change(boxes)
    assert boxes.all() == [Box("Main", 330)]
