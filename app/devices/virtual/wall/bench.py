"""The chest-wall bench: which sensors are on the subject, and what the rig may ask of it. It moves nothing."""

from collections.abc import Collection, Mapping
from functools import cached_property, partial

import numpy as np

from ....core import box as keys
from ....core.errors import EupneaError
from ....core.procedure import Stage
from ....core.recording import Actuation
from ....core.rig import Airway
from ..bench import OXIMETER, Bench
from ..deferred import Deferred
from ..mishaps import described
from ..scenario import Scenario
from .body import Body
from .night import Spell
from .sensors import BOX_LEAK_S, Sensors
from .truth import of_recent_breaths, provoking_doses

WALL_MISHAPS = {"band-off": "The rib cage's band comes off"}
SENSORS = ("mask", "balloon", "sleep")
EFFORTS = {"bands": ("rib", "abdomen"), "one-band": ("rib",), "piezo": ("rib", "abdomen"), "box": ("box_pressure",)}
AIRFLOWS = ("flow", "nasal_pressure", "thermistor", "breath_sound")
TRUTH_EVERY_S = 5.0
"""How often the breaths that it rests on are brought up to date."""


def _choice(options: Mapping[str, str], name: str, choices: Collection[str]) -> str:
    chosen = options.get(name, next(iter(choices)))
    if chosen not in choices:
        raise EupneaError(f"The virtual chest's {name} must be one of {', '.join(choices)}, not {chosen!r}.")
    return chosen


class WallBench(Bench):
    safe_airway: Airway | None = "untouched"
    mishaps: Mapping[str, str] = {
        "cannula-off": "The mask or cannula comes off",
        **described("mask-leak"),
        **WALL_MISHAPS,
        **described("apnoea", "desaturation", "oximeter-silent"),
    }

    def __init__(self, scenario: Scenario, breathing: np.random.Generator, options: Mapping[str, str]) -> None:
        """`options` pick the `sensors`, `effort` and `airflow`. `band_ratio` is the abdomen's gain over the rib's."""
        super().__init__(scenario)
        self._kit = _choice(options, "sensors", SENSORS)
        effort, airflow = _choice(options, "effort", EFFORTS), _choice(options, "airflow", AIRFLOWS)
        airflows = ("nasal_pressure", "thermistor") if self._kit == "sleep" and "airflow" not in options else (airflow,)
        balloon = ("oesophageal_pressure",) if self._kit == "balloon" else ()
        ventilator = ("airway_pressure",) if scenario.ventilator else ()
        self._roles, self._piezo = (*airflows, *EFFORTS[effort], *balloon, *ventilator), effort == "piezo"
        of_body, of_sensors = breathing.spawn(2)
        self._recent: Mapping[str, float] = {}
        self._recent_s = 0.0
        self.body = Body(scenario, of_body)
        self.body.faults = self.faults
        self.sensors = sensors = Sensors(scenario, self.body, of_sensors, float(options.get("band_ratio", 0)))
        belt = sensors.piezo if self._piezo else sensors.band
        self._senses = {
            "flow": sensors.flow,
            "nasal_pressure": sensors.nasal_pressure,
            "thermistor": sensors.thermistor,
            "breath_sound": sensors.breath_sound,
            "rib": partial(belt, False),
            "abdomen": partial(belt, True),
            "box_pressure": sensors.box_pressure,
            "oesophageal_pressure": sensors.oesophageal_pressure,
            "airway_pressure": sensors.airway_pressure,
            "spo2": sensors.spo2,
            "heart_rate": sensors.heart_rate,
        }

    @property
    def events(self) -> list[Spell]:
        """The night's spells that are over and came to something, each with its `kind`, `start_s` and `end_s`."""
        return [spell for spell in self.body.night.spells if spell.kind] if self.body.night else []

    def move(self, command: Actuation) -> None:
        """It has no valve."""

    def act(self, stage: Stage) -> None:
        self.body.act(stage)

    def step(self, flow_noise: float = 0.0) -> None:
        self.sensors.step()

    def truth(self) -> Mapping[str, float]:
        body, now = self.body, {}
        if body.time_s >= self._recent_s + TRUTH_EVERY_S:
            self._recent_s = body.time_s
            self._recent = Deferred(partial(of_recent_breaths, tuple(body.recent), self._scenario))
        if self._kit == "balloon":
            air_per_ml = body.thorax.squeezed_in if self._scenario.ventilator else 1.0
            now["cdyn_l_cmh2o"] = air_per_ml * body.thorax.lung_ml_cmh2o / 1000
        if self._kit == "sleep" and body.time_s:
            now["event_index_per_h"] = 3600 * (body.night.event_count if body.night else 0) / body.time_s
        return Deferred(partial(self._whole_truth, self._recent, now, dosed=body.bronchi.dosed))

    def _whole_truth(self, recent: Mapping[str, float], now: dict[str, float], *, dosed: bool) -> dict[str, float]:
        seen = {name: value for name, value in recent.items() if name != "rl_cmh2o_s_l" or self._kit == "balloon"}
        return seen | now | (self._doses if dosed else {})

    @cached_property
    def _doses(self) -> dict[str, float]:
        return provoking_doses(self._scenario)

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        rate_hz = 25.0 if self._kit == "sleep" else 100.0
        return {role: (rate_hz, self.noise(role)) for role in self._roles} | OXIMETER

    def noise(self, role: str) -> float:
        peak_ml_s = self.body.thorax.peak_flow_ml_s
        if role in ("rib", "abdomen"):
            return 0.003 * peak_ml_s * self.sensors.gains[0] if self._piezo else 0.0003
        others = {"flow": 0.003 * peak_ml_s / 1000, "nasal_pressure": 0.0005, "oesophageal_pressure": 0.05}
        return (others | {"box_pressure": 0.00002, "airway_pressure": 0.03}).get(role, 0.003)

    def calibrate(self, random: np.random.Generator) -> dict[str, float]:
        """The box's factor is that with the subject inside."""
        box = {keys.FACTOR: self.sensors.box_ml_per_cmh2o, keys.LEAK: BOX_LEAK_S}
        return box if "box_pressure" in self._roles else {}
