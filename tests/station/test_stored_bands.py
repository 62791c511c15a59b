from dataclasses import replace

import pytest

from eupnea.core.errors import EupneaError
from eupnea.station.messages import Start
from eupnea.station.sources import Virtual
from eupnea.storage.records import Patient


def test_a_stored_band_calibration_is_the_same_patients_and_no_others(runner):
    own, other = (runner.store.save_patient(Patient(name=name)).id for name in "AB")

    def test(method, patient_id, duration_s):
        start = Start("flowmetrics", Virtual(), {"band_calibration": method}, patient_id, duration_s, attended=False)
        return runner.run(start).result.values["band_ratio"]

    measured = test("isovolume", own, 55)
    assert test("stored", own, 30) == measured != 1
    with pytest.raises(EupneaError, match="no band calibration"):
        test("stored", other, 30)
    old = replace(runner.store.recording(1), began="2020-01-01T10:00:00")
    runner.store.add_recording("flowmetrics", old, {}, other, runner.store.results(1)[0].result)
    with pytest.raises(EupneaError, match="no band calibration"):  # Those bands have long been taken off.
        test("stored", other, 30)
