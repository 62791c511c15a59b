"""The ratio K in Konno and Mead's volume = M × (K × rib + abdomen) (J Appl Physiol 1967;22:407)."""

from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples
from ...core.errors import Refusal
from ...core.recording import Recording
from ..masks import runs
from ..notes import marks
from .cycles import Cycle, find_cycles
from .sensors import BANDS, RATE_HZ, Sensed, integral
from .settings import PairSettings

CALIBRATING = "calibration-began"
QDC_S, LEAST_QDC_S, LEAST_QDC_BREATHS = 300.0, 240.0, 20
QDC_KEPT_SD = 1.0
SHUT_FLOW, SHUT_S, ROCKED, OPPOSED = 0.12, 3.0, 0.15, -0.9
"""An isovolume manoeuvre: a share of the usual airflow, a length, a share of each band's range, a correlation."""
LEAST_INDEPENDENCE = 0.001
"""1 − r² of the two bands, under which least squares cannot tell them apart."""


@dataclass(frozen=True)
class Ratio:
    value: float
    warnings: tuple[str, ...] = ()
    fitted: bool = False
    """It makes the bands follow the airflow, and so can fit an obstruction away."""


def qdc_ratio(rib_swings: Samples, abdomen_swings: Samples) -> float:
    """Sackner, J Appl Physiol 1989;66:410: if every breath is the same size, one band gains what the other loses."""
    return float(abdomen_swings.std() / rib_swings.std())


def calibration_start_s(recording: Recording) -> float:
    """What came before it, while a question waited for its answer, was no guided breathing."""
    return max((mark.time_s for mark in marks(recording, CALIBRATING)), default=0.0)


def band_ratio(sensed: Sensed, settings: PairSettings) -> Ratio:
    method = settings.band_calibration
    if method == "equal":
        return Ratio(1.0)
    if tuple(sensed.walls) != BANDS:
        raise Refusal(f"The band calibration “{method}” weighs one band against the other, and there are not two.")
    if method == "stored":
        if settings.band_ratio is None:
            raise Refusal("There is no stored band calibration. Give band_ratio, or choose another method.")
        return Ratio(settings.band_ratio)
    if method == "isovolume":
        return _isovolume(sensed)
    rib, abdomen = sensed.walls.values()
    cycles = find_cycles(rib / (rib.std() or 1.0) + abdomen / (abdomen.std() or 1.0), sensed.lost)
    return _qdc(sensed, cycles) if method == "qdc" else _least_squares(sensed, cycles)


def _qdc(sensed: Sensed, cycles: list[Cycle]) -> Ratio:
    cycles = [one for one in cycles if one.end <= cycles[0].start + QDC_S * RATE_HZ]
    if len(cycles) < LEAST_QDC_BREATHS or sum(one.period_s for one in cycles) < LEAST_QDC_S:
        raise Refusal("QDC needs five minutes of quiet breathing. Record for longer, or use equal gains.")
    rib, abdomen = (np.array([wall[one.turn] - wall[one.start] for one in cycles]) for wall in sensed.walls.values())
    sums = rib + abdomen
    kept = np.abs(sums - sums.mean()) <= QDC_KEPT_SD * sums.std()
    if not (rib[kept].std() and abdomen[kept].std()):
        raise Refusal("A band does not vary from breath to breath, so QDC has nothing to go on. Check the bands.")
    doubt = "The breaths varied more in size than in how the two bands shared them, so QDC's ratio is unreliable."
    warnings = () if np.corrcoef(rib, abdomen)[0, 1] < 0 else (doubt,)
    return Ratio(qdc_ratio(rib[kept], abdomen[kept]), warnings)


def _isovolume(sensed: Sensed) -> Ratio:
    """With the airway shut the sum cannot change, so K = −Δabdomen ÷ Δrib."""
    rib, abdomen = sensed.walls.values()
    airflow = np.abs(sensed.airflow - sensed.airflow.mean() * (sensed.airflow_role == "flow"))
    shut = (airflow < SHUT_FLOW * np.percentile(airflow, 95)) & ~sensed.lost
    for run in sorted(runs(shut), key=lambda run: run.start - run.stop):
        if run.stop - run.start < SHUT_S * RATE_HZ:
            break
        margin = (run.stop - run.start) // 10
        own = [closed(wall[run][margin:-margin]) for wall in (rib, abdomen)]
        ranges = (np.ptp(np.percentile(wall, (5, 95))) for wall in (rib, abdomen))
        rocked = all(np.ptp(one) > ROCKED * whole for one, whole in zip(own, ranges, strict=True))
        if rocked and np.corrcoef(own[0], own[1])[0, 1] <= OPPOSED:
            return Ratio(float(own[1].std() / own[0].std()))
    raise Refusal(
        f"No isovolume manoeuvre was found: {SHUT_S:g} s or more with no airflow, in which the rib cage and the "
        "abdomen move against each other. Repeat it, or choose another band calibration."
    )


def _least_squares(sensed: Sensed, cycles: list[Cycle]) -> Ratio:
    if not sensed.in_litres:
        raise Refusal("Least squares needs a flow sensor that is linear, such as a pneumotachograph.")
    if len(cycles) < 3:
        raise Refusal("Least squares needs at least three breaths.")
    volume = integral(sensed.airflow)
    rib, abdomen, volume = (
        np.concatenate([closed(values[one.whole]) for one in cycles]) for values in (*sensed.walls.values(), volume)
    )
    gains = np.linalg.lstsq(np.column_stack((rib, abdomen)), volume)[0]
    if gains[0] * gains[1] <= 0 or 1 - np.corrcoef(rib, abdomen)[0, 1] ** 2 < LEAST_INDEPENDENCE:
        raise Refusal(
            "Least squares cannot tell the two bands apart. It needs some breaths made with the chest and some with "
            "the belly; or use equal gains."
        )
    warning = "Least squares makes the bands fit the airflow, so it hides part of any obstruction in these breaths."
    return Ratio(float(gains[0] / gains[1]), (warning,), fitted=True)


def closed(cycle: Samples) -> Samples:
    """One breath about its mean, with the drift from its start to its end taken out."""
    level = cycle - np.arange(len(cycle)) * ((cycle[-1] - cycle[0]) / (len(cycle) - 1))
    return np.asarray(level - level.mean())
