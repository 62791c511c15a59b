"""Made-up results of a visit, of the man whose GLI limits are printed in the manual: 40 years, 175 cm."""

from eupnea.analysis.panel import Tested
from eupnea.core.result import Result
from eupnea.core.rig import RigSpec

MAN = {"species": "human", "sex": "male", "age_years": 40, "height_cm": 175, "weight_kg": 76}
LIMITS = {"frc": (2.167, 4.470), "tlc": (5.588, 8.256)}


def made(test, values, settings=MAN, *, number=1, calibration=None, **result):
    return Tested(number, Result(test, values=values, **result), settings, calibration or {})


def volume(stem, litres):
    lower, upper = LIMITS[stem]
    return {} if litres is None else {f"{stem}_l": litres, f"{stem}_lower_l": lower, f"{stem}_upper_l": upper}


def box(frc=3.2, sraw=6.0, tlc=None, **more):
    breathing = {} if sraw is None else {"sraw_cmh2o_s": sraw, "tidal_volume_l": 0.5}
    return made("body-box", volume("frc", frc) | volume("tlc", tlc) | breathing, **more)


def keep(store, test, patient_id=None, *, finish=True):
    """Store it as a session with no samples. One that is not finished is still being recorded."""
    rig = RigSpec("Bench", {}, calibration=test.calibration, simulated=test.result.simulated)
    recorder = store.record(test.result.test, rig, test.settings, patient_id)
    if finish:
        recorder.finish("complete", test.result)
        recorder.close()
    return recorder
