"""The settings of every test that compares chest movement with airflow, and those of `flowmetrics` itself."""

import re
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from ...core.settings import Settings, setting
from ..breathing.criteria import REVIEW
from .quantities import QUANTITIES

SENSORS, BANDS, TEST = "Sensors", "Band calibration", "Flowmetrics"
RELAXED_PERCENT = 36.8
"""After one time constant."""

EffortSensor = Literal["auto", "inductance", "piezo", "impedance", "optical", "fibre", "box", "head-out-box"]
AirflowSensor = Literal["auto", "flow", "volume", "nasal_pressure", "thermistor", "breath_sound"]
BandCalibration = Literal["equal", "stored", "qdc", "isovolume", "least-squares"]


class PairSettings(Settings):
    # fmt: off
    effort_sensor: EffortSensor = setting(
        "auto", "Effort sensor", "A piezo belt gives a rate of movement, and the other bands a size. In a box the "
        "subject breathes the box's air; in a head-out box, the room's. Auto takes bands, or else a box.",
        group=SENSORS,
    )
    effort_from: Literal["sum", "rib", "abdomen"] = setting(
        "sum", "Effort from", "Gives every index for one band alone.", group=SENSORS
    )
    airflow_sensor: AirflowSensor = setting(
        "auto", "Airflow sensor", "Auto takes the best there is. Only flow and volume give litres.", group=SENSORS
    )
    flow_sign: Literal["auto", "inspiration-positive", "expiration-positive"] = setting(
        "auto", "Sign of airflow", "Auto: flow and volume rise in inspiration, nasal pressure falls, and a "
        "thermistor is turned to agree with the chest.", group=SENSORS,
    )
    effort_sign: Literal["inspiration-positive", "expiration-positive", "rib-reversed", "abdomen-reversed"] = setting(
        "inspiration-positive", "Sign of effort", "For bands that are wired the other way round.", group=SENSORS
    )
    sensor_delay_s: float = setting(
        0.0, "Airflow sensor's delay", "How far it trails the effort sensor on a bag or a syringe. Never take it "
        "from the subject, whose lag is what is being measured.", group=SENSORS, unit="s", low=-1, high=1,
    )
    effort_high_pass_hz: float | None = setting(
        None, "Bands' high-pass filter", "If their recorder has one, of first order. It makes the chest seem to lead, "
        "so airflow is put through the same.", group=SENSORS, unit="Hz", low=0.001, high=0.5,
    )
    thermistor_s: float = setting(
        1.0, "Thermistor's time constant", "Its slowness is undone by this.", group=SENSORS, unit="s", low=0, high=20
    )
    low_pass_hz: float | None = setting(
        None, "Filter", "For effort and airflow alike. If not given, 5 Hz, or 10 Hz for a dog or a small child.",
        group=SENSORS, unit="Hz", low=1, high=30,
    )
    box_ml_per_cmh2o: float | None = setting(
        None, "Box factor", "With the subject inside. A rig supplies its own.",
        group=SENSORS, unit="mL/cmH2O", low=0.01, high=1e5,
    )
    leak_time_constant_s: float | None = setting(
        None, "Box leak", "Its time constant. A rig supplies its own.", group=SENSORS, unit="s", low=0.1, high=1e4
    )
    band_calibration: BandCalibration = setting(
        "equal", "Method", "QDC takes five quiet minutes, and isovolume a manoeuvre. Least squares fits away part of "
        "an obstruction, so use it only while the airways are clear.", group=BANDS,
    )
    band_ratio: float | None = setting(
        None, "Stored ratio", "K in volume = M × (K × rib + abdomen). If not given, a stored calibration is this "
        "patient's newest of the last 12 hours.", group=BANDS, low=1e-4, high=1e4,
    )
    band_scale_l: float | None = setting(
        None, "Stored scale", "M, in litres for one unit of the bands. If not given, effort is scaled to the "
        "inspired volume.", group=BANDS, unit="L", low=1e-9, high=1e9,
    )
    exclude_s: tuple[float, ...] = setting(
        (), "Excluded breaths", "A moment inside each breath that is to be left out.", group=REVIEW, unit="s"
    )
    # fmt: on


@dataclass(frozen=True)
class IndexLimit:
    name: str
    above: bool
    value: float


def parse_alarms(text: str) -> tuple[IndexLimit, ...]:
    """Read `sfe_max_l_s > 2; tidal_volume_l < 0.3`."""
    limits = []
    for part in filter(str.strip, text.split(";")):
        match = re.fullmatch(r"\s*(\w+)\s*([<>])=?\s*(-?[0-9]+(?:[.,][0-9]+)?)\s*", part)
        if not match:
            raise ValueError(f"Cannot read the alarm {part.strip()!r}. Write it like sfe_max_l_s > 2.")
        if match[1] not in QUANTITIES:
            raise ValueError(f"An alarm cannot name {match[1]!r}. It can name any value of the test: sfe_max_l_s, say.")
        limits.append(IndexLimit(match[1], match[2] == ">", float(match[3].replace(",", "."))))
    return tuple(limits)


class FlowmetricsSettings(PairSettings):
    # fmt: off
    manoeuvre: Literal["tidal", "forced"] = setting(
        "tidal", "Breaths to measure", "Forced: three blasts, in place of a peak-flow meter.", group=TEST
    )
    frc_l: float | None = setting(
        None, "FRC", "For the indices per litre of lung.", group=TEST, unit="L", low=0.005, high=80
    )
    relaxed_percent: float = setting(
        RELAXED_PERCENT, "Relaxation ends at", "This share of the composite's peak.",
        group=TEST, unit="%", low=5, high=95
    )
    alarms: str = setting(
        "", "Alarms", "On any index of the last half minute: sfe_max_l_s > 2; phase_angle_deg > 60", group=TEST
    )
    # fmt: on

    @model_validator(mode="after")
    def _check_alarms(self) -> Self:
        parse_alarms(self.alarms)
        return self
