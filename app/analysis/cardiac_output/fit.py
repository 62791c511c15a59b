"""Fits the lung's balance to the end-tidal series of a whole measurement.

A breath of unknown size leaves an error that the next few inherit, while the analyser's noise does not last. A Kalman
filter takes each residual's inherited part away, so that what is minimised is independent from breath to breath, and
the interval is honest. Fitting breath-to-breath differences instead would be biased by the noise.
"""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import product
from typing import TypeVar

import numpy as np

from ...core.channels import Samples
from ..intervals import Z_95
from .blood import Curve
from .lung import MMHG_L_PER_ML, Balance, Lung, Prediction
from .table import Table

T = TypeVar("T")

MODEL_SD = 0.05
"""What the model itself gets wrong, as a share of the flow: mostly by not knowing the alveolar dead space and this
patient's own CO2 curve. It comes from simulation, and is unconfirmed."""
UNSEEN_BREATHS = 1.5
"""With no flow sensor the interval is this much wider, since each breath is like the last and the filter takes them
to be independent. This too comes from simulation."""
USUAL_UNPERFUSED = 0.04
"""Healthy lungs have some alveolar dead space: end-tidal CO2 lies a mmHg or two under arterial."""
BLOOD_GAS_SD_MMHG = 0.8
NOISES_MMHG = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0)
SCATTERS = (0.01, 0.025, 0.06, 0.12, 0.25, 0.5)
"""The analyser's noise, and the scatter of breath size, are each taken to be the likeliest of these."""
WANDER_MMHG = 0.15
"""In a minute."""
OUTLIER_SD = 2.5
PASSES = 3
LOGARITHMIC = np.array(
    [name in ("flow_l_min", "volume_l", "alveolar_l", "blur", "organ_store", "in_transit") for name in Lung._fields]
)


@dataclass(frozen=True)
class BloodGas:
    paco2_mmhg: float
    shunt: float
    """Shunted blood raises arterial CO2 too, and that part of its gap to end-tidal CO2 is no dead space."""


@dataclass(frozen=True, eq=False)
class Fit:
    lung: Lung
    sd: Lung
    """As a share, for those that are `LOGARITHMIC`."""
    prediction: Prediction
    fresh_co2: Samples
    misfit_mmhg: float
    """The root mean square of the residuals."""
    alveolar_mmhg: float
    """What end-tidal CO2 would be at rest, were every alveolus perfused."""

    @property
    def flow_sd(self) -> float:
        return float(np.hypot(self.sd.flow_l_min, MODEL_SD))

    @property
    def interval(self) -> tuple[float, float]:
        low, high = self.lung.flow_l_min * np.exp(np.array([-Z_95, Z_95]) * self.flow_sd)
        return float(low), float(high)


def finish(work: Generator[None, None, T]) -> T:
    """Without pausing."""
    while True:
        try:
            next(work)
        except StopIteration as done:
            found: T = done.value
            return found


def fitting(table: Table, curve: Curve, blood_gas: BloodGas | None = None) -> Generator[None, None, Fit]:
    """It pauses between passes, so that a running test can look at its patient."""
    from scipy.optimize import least_squares

    balance = Balance(table, curve)
    usual, spread, low, high = _beliefs(table, balance, curve, blood_gas is not None)
    centre, unknown = _packed(usual), balance.unknown

    def residuals(packed: Samples, sieve: _Sieve) -> Samples:
        lung = _unpacked(packed)
        prediction = balance.predict(lung)
        own = sieve(table.etco2 - prediction.etco2)
        # Huber's loss, on the breaths alone.
        own = np.where(
            np.abs(own) < OUTLIER_SD, own, np.sign(own) * np.sqrt(np.abs(2 * np.abs(own) - OUTLIER_SD) * OUTLIER_SD)
        )
        gap = [] if blood_gas is None else [_arterial_error(table, curve, lung, prediction, blood_gas)]
        return np.concatenate((own, (packed - centre) / spread, gap))

    packed, prediction = centre, balance.predict(usual)
    sieve = _Sieve(table, prediction, unknown, 0.3, 0.06)
    for _ in range(PASSES):
        found = least_squares(
            residuals, packed, bounds=(_packed(low), _packed(high)), x_scale=np.minimum(spread, 0.3),
            ftol=1e-3, max_nfev=12, diff_step=None, args=(sieve,),
        )  # fmt: skip
        yield
        packed, prediction = found.x, balance.predict(_unpacked(found.x))
        errors = table.etco2 - prediction.etco2
        used = sieve
        sieves = (_Sieve(table, prediction, unknown, *noises) for noises in product(NOISES_MMHG, SCATTERS))
        sieve = min(sieves, key=lambda one: one.cost(errors))
        yield
    scatter = max(1.0, float(np.mean(used(errors) ** 2))) * (UNSEEN_BREATHS**2 if table.tides is None else 1.0)
    sd = np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)) * scatter)
    misfit = float(np.sqrt(np.nanmean(errors[1:] ** 2)))
    return Fit(
        _unpacked(packed),
        Lung(*sd.tolist()),
        prediction,
        balance.fresh_co2,
        misfit,
        table.resting(prediction.perfused_mmhg),
    )


class _Sieve:
    """The Kalman filter. It gives each residual's own part, in standard deviations.

    It follows two errors: the lung's, which fades in a few breaths, and a slow one, as the blood's flow wanders.
    """

    def __init__(self, table: Table, prediction: Prediction, unknown: Samples, noise: float, scatter: float) -> None:
        effect = prediction.doubt_mmhg.max()
        added = (scatter * prediction.doubt_mmhg) ** 2 + (unknown * effect) ** 2 + (0.3 * noise) ** 2
        wandered = WANDER_MMHG**2 * table.period_s / 60
        self._seen = np.isfinite(table.etco2)
        self._steps: list[tuple[float, float, float]] = []
        quick = slow = both = 0.0
        totals = []
        for memory, more, strayed, seen in zip(
            prediction.memory.tolist(), added.tolist(), wandered.tolist(), self._seen.tolist(), strict=True
        ):
            quick, both, slow = memory**2 * quick + more, memory * both, slow + strayed
            totals.append(total := quick + 2 * both + slow + noise**2)
            a, b = seen * (quick + both) / total, seen * (slow + both) / total
            self._steps.append((memory, a, b))
            quick, both, slow = quick - a * a * total, both - a * b * total, slow - b * b * total
        self._sd = np.sqrt(totals)[self._seen]

    def __call__(self, errors: Samples) -> Samples:
        quick, slow, own = 0.0, 0.0, []
        for error, (memory, a, b) in zip(np.nan_to_num(errors).tolist(), self._steps, strict=True):
            own.append(new := error - memory * quick - slow)
            quick, slow = memory * quick + a * new, slow + b * new
        sifted: Samples = np.array(own)[self._seen] / self._sd
        return sifted

    def cost(self, errors: Samples) -> float:
        return float(np.sum(np.minimum(self(errors) ** 2, 12.0) / 2 + np.log(self._sd)))


def _beliefs(table: Table, balance: Balance, curve: Curve, gas_taken: bool) -> tuple[Lung, Samples, Lung, Lung]:
    """Where the search starts, how firmly that is believed, and its bounds. Flow is hardly believed at all."""
    etco2, rate = table.resting(table.etco2), table.rate_per_min
    if table.tides is not None:
        alveolar_l, largest_l = 0.68 * balance.tidal_l, 0.97 * balance.tidal_l
    else:
        largest_l = table.resting(table.fresh_l_min) / rate * 1.2
        alveolar_l = 0.4 * largest_l
    gap_mmhg = 9.0
    flow_l_min = alveolar_l * rate * etco2 / MMHG_L_PER_ML / (curve.slope(etco2 + 4) * gap_mmhg)
    tight = 1e-3
    free = tight if table.tides is not None else 1.0
    rows = (
        (flow_l_min, 2.0, flow_l_min / 30, flow_l_min * 30),
        (7 * alveolar_l, 1.0, alveolar_l, 60 * alveolar_l),
        (etco2 + gap_mmhg, 30.0, etco2 - 2, etco2 + 80),
        (alveolar_l, 1.0, 0.1 * alveolar_l, largest_l),
        # Left free with no flow sensor, blur takes up the error of the breaths' unseen sizes, and flow reads low.
        (0.045, 0.8 if table.tides is not None else 0.2, 0.005, 0.3),
        (0.7, 0.15, 0.0, 1.0),
        (3.0, 0.5, 0.3, 30.0),
        (0.75, 0.3, 0.15, 4.0),
        (0.0, 0.1, -3.0, 3.0),
        (USUAL_UNPERFUSED, 0.3 if gas_taken else tight, -0.05, 0.7),
        (0.0, 0.05 if table.delay_known else 1.5, -1.0, 6.0),
        (0.05 * (table.tides is None), 0.06 * free, -0.1, 0.3),
        (0.0, 0.5 * free, -1.5, 2.0),
    )
    usual, spread, low, high = zip(*rows, strict=True)
    return Lung(*usual), np.array(spread), Lung(*low), Lung(*high)


def _arterial_error(table: Table, curve: Curve, lung: Lung, prediction: Prediction, gas: BloodGas) -> float:
    capillary = table.resting(prediction.capillary_mmhg)
    arterial = (1 - gas.shunt) * curve.content(capillary) + gas.shunt * curve.content(lung.venous_mmhg)
    return float((arterial - curve.content(gas.paco2_mmhg)) / curve.slope(gas.paco2_mmhg) / BLOOD_GAS_SD_MMHG)


def _packed(lung: Lung) -> Samples:
    values = np.array(lung)
    return np.where(LOGARITHMIC, np.log(np.where(LOGARITHMIC, values, 1.0)), values)


def _unpacked(packed: Samples) -> Lung:
    return Lung(*np.where(LOGARITHMIC, np.exp(np.where(LOGARITHMIC, packed, 0.0)), packed).tolist())
