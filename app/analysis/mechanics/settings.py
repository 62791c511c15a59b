"""The settings of `mechanics`."""

from typing import Literal

from ...core.settings import PATIENT, Settings, setting
from ..breathing.criteria import REVIEW as REVIEW

PROTOCOL, SIGNALS = "Protocol", "Signals"


class MechanicsSettings(Settings):
    # fmt: off
    ventilated: bool = setting(
        False, "Ventilated", "On a ventilator or CPAP. Airway pressure must then be recorded too.", group=PATIENT
    )
    breaths: int = setting(
        20, "Breaths", "A live test ends when so many have been accepted.", group=PROTOCOL, low=5, high=1000
    )
    time_limit_s: float = setting(
        300.0, "Time limit", "How long to wait for them.", group=PROTOCOL, unit="s", low=30, high=3600
    )
    apparatus_resistance_cmh2o_s_l: float = setting(
        0.0, "Apparatus resistance",
        "Of all between the patient and the airway pressure port; with no such port, the room. It is taken off.",
        group=SIGNALS, unit="cmH₂O·s/L", low=0, high=500,
    )
    oesophageal_delay_s: float = setting(
        0.0, "Balloon delay", "How far oesophageal pressure trails flow, from a bench test of the catheter.",
        group=SIGNALS, unit="s", low=-1, high=1,
    )
    flow_sign: Literal["inspiration-positive", "expiration-positive"] = setting(
        "inspiration-positive", "Sign of flow", "As it was recorded.", group=SIGNALS
    )
    oesophageal_sign: Literal["as-recorded", "inverted"] = setting(
        "as-recorded", "Sign of the balloon", "Invert it if suction was recorded as positive.", group=SIGNALS
    )
    flow_zero: Literal["auto", "as-recorded"] = setting(
        "auto", "Zero of flow", "Auto takes it that as much air comes out as goes in.", group=SIGNALS
    )
    exclude_s: tuple[float, ...] = setting(
        (), "Excluded", "A moment inside each breath that is to be left out.", group=REVIEW, unit="s"
    )
    # fmt: on
