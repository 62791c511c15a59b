"""The settings of the body box."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from ...core.result import Tangent
from ...core.settings import Settings, setting
from ..airflow import sign_of
from ..breathing.criteria import REVIEW
from ..sizes import younger
from .species import COACHED_KG, COACHED_YEARS, INFANT, INFANT_KG, INFANT_YEARS, KINDS, UNCOACHED, Kind, Route

Form = Literal["auto", "effective", "total", "half-litre"]

PROTOCOL = "Protocol"
MEASURING = "Measuring"
DRUG = "After a drug"
BOX = "The box"
SIGNALS = "Signals"
LONGEST_OCCLUSION_S = 5.0
TANGENT, RESISTOR_TANGENT = "tangent_angle_deg", "resistor_tangent_angle_deg"
_RIGS = "If not given, it is the rig's."


class BodyBoxSettings(Settings):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "no-shutter": {"frc_method": "resistor"},
        "resistance-only": {"frc_method": "none"},
        "warmed-bag": {"warmed_bag": True},
        "own-efforts": {"frc_method": "occlusion", "coached": False},
        "intubated": {"intubated": True, "frc_method": "occlusion"},
    }

    # fmt: off
    frc_method: Literal["auto", "occlusion", "resistor", "none"] = setting(
        "auto", "Lung volume by", "Auto takes the shutter for people and dogs, and the resistor for sheep and horses.",
        group=PROTOCOL,
    )
    coached: bool | None = setting(
        None, "Follows orders", "If not given, people do from the age of 5, unless they are intubated.", group=PROTOCOL
    )
    intubated: bool = setting(
        False, "Intubated", "The tube's resistance and dead space count as apparatus.", group=PROTOCOL
    )
    warmed_bag: bool = setting(
        False, "Warmed bag", "The subject breathes from a warmed and humidified bag.", group=PROTOCOL
    )
    box_temperature_c: float | None = setting(
        None, "Heat the box to", "Warm, wet air swells less in the lung. If not given, the heater stays off.",
        group=PROTOCOL, unit="°C", low=20, high=37,
    )
    settle_s: float = setting(
        60.0, "Time to settle", "The least. It goes on, up to 5 minutes, while the box drifts.",
        group=PROTOCOL, unit="s", low=20, high=300,
    )
    quiet_breaths: int = setting(
        8, "Quiet breaths", "How many good loops to gather for sRaw.", group=PROTOCOL, low=5, high=60
    )
    occlusion_s: float | None = setting(
        None, "Shutter time", "If not given, it follows the species and age.",
        group=PROTOCOL, unit="s", low=0.8, high=LONGEST_OCCLUSION_S,
    )
    most_occlusions: int = setting(
        8, "Most occlusions", "It stops sooner when three agree within 5%.", group=PROTOCOL, low=1, high=12
    )
    linked_manoeuvres: int = setting(
        1, "Slow manoeuvres", "Right in, then right out, for TLC and RV. Only for a person who follows orders.",
        group=PROTOCOL, low=0, high=4,
    )
    longest_inside_s: float = setting(
        540.0, "Longest time inside", "The test then ends with what it has.",
        group=PROTOCOL, unit="s", low=60, high=570,
    )
    slowest_effort_hz: float | None = setting(
        None, "Slowest efforts", "Against the shutter. If not given, it follows the species.",
        group=MEASURING, unit="Hz", low=0.1, high=6,
    )
    fastest_effort_hz: float | None = setting(
        None, "Fastest efforts", "If not given, it follows the species. Fast panting reads high in obstruction.",
        group=MEASURING, unit="Hz", low=0.2, high=10,
    )
    sraw_form: Form = setting(
        "auto", "sRaw to report", "Auto takes the tangent if it has been turned, and else the effective form.",
        group=MEASURING,
    )
    tangent_angle_deg: float | None = setting(
        None, "Angle of the loop", "To the shift-volume axis. Dragging the tangent sets it.",
        group=MEASURING, unit="°", low=Tangent.FLATTEST_DEG, high=Tangent.STEEPEST_DEG,
    )
    resistor_tangent_angle_deg: float | None = setting(
        None, "Angle with the resistor", "The same, for the loops with the resistor in.",
        group=MEASURING, unit="°", low=Tangent.FLATTEST_DEG, high=Tangent.STEEPEST_DEG,
    )
    plot_scale_ml_per_l_s: float = setting(
        44.44, "Scale of the angles", "On their plot, so many mL of the empty box are as long as 1 L/s.",
        group=MEASURING, unit="mL per L/s", low=1, high=1000,
    )
    dilution_frc_l: float | None = setting(
        None, "FRC by gas dilution", "It gives Raw when the box measures no volume, and else the trapped gas.",
        group=MEASURING, unit="L", low=0.005, high=60,
    )
    linked_volumes: Literal["from-ic", "from-erv"] = setting(
        "from-ic", "TLC and RV", "From IC, TLC = FRC + IC (2023). From ERV, RV = FRC − ERV (2005).", group=MEASURING
    )
    body_temperature_c: float | None = setting(
        None, "Body temperature", "If not given, it follows the species.", group=MEASURING, unit="°C", low=25, high=43
    )
    drug: str = setting("", "Drug", "What was given before this test, and how much.", group=DRUG)
    before_sraw_cmh2o_s: float | None = setting(
        None, "sRaw before", "From the test before the drug.", group=DRUG, unit="cmH2O·s", low=0.1, high=1000
    )
    before_frc_l: float | None = setting(
        None, "FRC before", "From the test before the drug.", group=DRUG, unit="L", low=0.005, high=60
    )
    box_volume_l: float | None = setting(
        None, "Box volume", f"Empty. {_RIGS}", group=BOX, unit="L", low=1, high=10000
    )
    box_ml_per_cmh2o: float | None = setting(
        None, "Box factor", f"Of the empty box, from its calibration. {_RIGS}",
        group=BOX, unit="mL/cmH2O", low=0.01, high=100000,
    )
    leak_time_constant_s: float | None = setting(
        None, "Leak", f"The time constant of the empty box. {_RIGS}", group=BOX, unit="s", low=0.1, high=10000
    )
    apparatus_dead_space_ml: float | None = setting(
        None, "Apparatus dead space", f"Between the subject and the shutter. {_RIGS}",
        group=BOX, unit="mL", low=0, high=5000,
    )
    apparatus_resistance_cmh2o_s_l: float | None = setting(
        None, "Apparatus resistance", f"With the resistor out. {_RIGS}", group=BOX, unit="cmH2O·s/L", low=0, high=100
    )
    body_density_kg_l: float = setting(
        1.07, "Body density", "It gives the room that the body takes.", group=BOX, unit="kg/L", low=0.8, high=1.2
    )
    box_pressure_delay_s: float | None = setting(
        None, "Box delay", "How far box pressure trails flow. If not given, it is the rig's, or is found.",
        group=SIGNALS, unit="s", low=-1, high=1,
    )
    airway_pressure_delay_s: float | None = setting(
        None, "Mask delay", "How far mask pressure trails flow. If not given, it is the rig's, or is found.",
        group=SIGNALS, unit="s", low=-1, high=1,
    )
    flow_sign: Literal["inspiration-positive", "expiration-positive"] = setting(
        "inspiration-positive", "Sign of flow", "As it was recorded.", group=SIGNALS
    )
    exclude_s: tuple[float, ...] = setting(
        (), "Excluded", "A moment inside each breath or occlusion that is to be left out.", group=REVIEW, unit="s"
    )
    restore_s: tuple[float, ...] = setting(
        (), "Restored", "A moment inside each rejected occlusion that is to count after all.", group=REVIEW, unit="s"
    )
    # fmt: on

    @model_validator(mode="after")
    def _check(self) -> Self:
        slowest, fastest = self.effort_hz
        if slowest >= fastest:
            raise ValueError(f"The slowest efforts ({slowest:g} Hz) must be under the fastest ({fastest:g} Hz).")
        if (self.box_temperature_c or 0.0) > self.kind.hottest_c - 1:
            raise ValueError(f"The box may be heated to {self.kind.hottest_c - 1:g} °C at most for a {self.species}.")
        if self.settle_s >= self.longest_inside_s:
            raise ValueError("The time to settle must be shorter than the longest time inside.")
        return self

    @property
    def kind(self) -> Kind:
        if self.species != "human" or self.follows_orders:
            return KINDS[self.species]
        return INFANT if younger(self, INFANT_YEARS, INFANT_KG) else UNCOACHED

    @property
    def effort_hz(self) -> tuple[float, float]:
        slowest, fastest = self.kind.effort_hz
        return self.slowest_effort_hz or slowest, self.fastest_effort_hz or fastest

    @property
    def inspiration_sign(self) -> int:
        return int(sign_of(self.flow_sign))

    @property
    def route(self) -> Route | None:
        if self.frc_method == "auto":
            return self.kind.route
        return None if self.frc_method == "none" else self.frc_method

    @property
    def follows_orders(self) -> bool:
        if self.species != "human" or self.intubated:
            return False
        return not younger(self, COACHED_YEARS, COACHED_KG) if self.coached is None else self.coached
