"""The rebreathing bench, worked by hand and read with perfect sensors."""

from itertools import pairwise

import numpy as np

from eupnea.core.recording import Actuation
from eupnea.devices.virtual.rebreathing.bench import RebreathingBench
from eupnea.devices.virtual.scenario import Scenario, load_scenario

ROLES = ("flow", "co2", "o2", "reservoir_pressure", "airway_pressure", "spo2")
RATE_HZ = 100
BTPS_PER_STPD = 1.21


def capek_roy(pco2_mmhg, haemoglobin_g_dl=14.0):
    return (6.957 * haemoglobin_g_dl + 94.864) * np.log(1 + 0.1933 * pco2_mmhg)


def scenario(name, **tables):
    """With some fields of some tables replaced. Its output does not wander."""
    fields = load_scenario(name).model_dump()
    fields["circulation"]["wander"] = 0.0
    for table, changes in tables.items():
        fields[table] = {**(fields[table] or {}), **changes}
    return Scenario.model_validate(fields)


class Stretch:
    """The whole breaths of some seconds."""

    def __init__(self, rows, starts):
        self.all = dict(zip((*ROLES, "alveolar_co2"), np.array(rows).T, strict=True))
        self.breaths = [slice(*pair) for pair in pairwise(starts)]
        self.times_s = np.array(starts[1:]) / RATE_HZ
        self._whole = slice(starts[0], starts[-1]) if starts else slice(0)

    def __getitem__(self, role):
        return self.all[role][self._whole]

    @property
    def end_tidal(self):
        return np.array([self.all["co2"][one][self.all["flow"][one] < 0][-1] for one in self.breaths])

    @property
    def tidal_ml(self):
        return np.array([self.all["flow"][one].clip(min=0).sum() * 1000 / RATE_HZ for one in self.breaths])

    @property
    def minute_l(self):
        return 60 * self["flow"].clip(min=0).mean()

    @property
    def vco2_ml_min(self):
        return -60_000 * (self["flow"] * self["co2"] / 713).mean() / BTPS_PER_STPD

    @property
    def vo2_ml_min(self):
        return 60_000 * (self["flow"] * self["o2"] / 100).mean() / BTPS_PER_STPD

    @property
    def inspired_mmhg(self):
        return np.average(self["co2"], weights=self["flow"].clip(min=0))


class Worked:
    def __init__(self, name="ventilated-adult", seed=0, **tables):
        self.bench = RebreathingBench(scenario(name, **tables), np.random.default_rng(seed), {})
        self.resting = self.bench.truth()

    @property
    def blood(self):
        return self.bench.breathing.body.gases

    def set(self, **values):
        for name, value in values.items():
            self.bench.move(Actuation(0.0, name, value))
        return self

    def on(self, share, of="alveolar_ventilation_l_min"):
        """On the circuit, with fresh gas at this share of a resting ventilation."""
        return self.set(gas=1, circuit=1, fresh_gas=share * self.resting[of] / BTPS_PER_STPD)

    def fault(self, name):
        self.bench.set_fault(name, True)
        return self

    def run(self, duration_s):
        bench, rows, starts = self.bench, [], []
        for step in range(round(duration_s * RATE_HZ)):
            bench.step()
            starts += [step] * bench.breathing.began
            rows.append([*map(bench.exactly, ROLES), 713 * bench.breathing.body.alveoli.perfused[0]])
        return Stretch(rows, starts)

    def after(self, duration_s):
        for _ in range(round(duration_s * RATE_HZ)):
            self.bench.step()
        return self
