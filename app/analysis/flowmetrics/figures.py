"""What `flowmetrics` draws."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...core.channels import ARBITRARY, Samples
from ...core.procedure import UNDER_THE_WAVEFORMS
from ...core.result import Figure, Series
from ..figures import Style as Style
from ..figures import levels, numbers
from .quantities import QUANTITIES
from .sensors import BANDS, RATE_HZ, integral
from .survey import Breath

POINTS, LOOP_POINTS, TREND_POINTS = 400, 80, 300
SHOWN_BREATHS = 4
TRENDS = ("sfe_max_l_s", "phase_angle_deg", "tidal_volume_l", "rate_per_min")
TRENDS_WITHOUT_LITRES = ("sfe_max_vt_s", "phase_angle_deg", "rate_per_min")
LONG_S = 600.0


def series(label: str, x: Samples, y: Samples, role: str, style: Style = "line") -> Series:
    digits = 4 - int(np.log10(np.abs(np.nan_to_num(y)).max(initial=0) or 1))
    return Series(label, numbers(x, 5), levels(y, digits), style, role)


def overlaid(start_s: float, effort: Samples, airflow: Samples, *, litres: bool) -> tuple[Figure, Figure]:
    """Effort over airflow, and the composite that goes beneath them."""
    step, unit = -(-len(effort) // POINTS), "L/s" if litres else ARBITRARY
    times_s, effort, airflow = start_s + np.arange(0, len(effort), step) / RATE_HZ, effort[::step], airflow[::step]
    pair = series("Airflow", times_s, airflow, "flow"), series("Effort", times_s, effort, "", "dashed")
    composite = (series("Effort − airflow", times_s, effort - airflow, "accent"),)
    title = "Effort over airflow"
    return (
        Figure(title, "Time (s)", title, unit, pair, slot=f"{UNDER_THE_WAVEFORMS}flows"),
        Figure("Composite", "Time (s)", "Composite", unit, composite, slot=f"{UNDER_THE_WAVEFORMS}composite"),
    )


def typical(breaths: Sequence[Breath], *, litres: bool) -> tuple[Figure, Figure]:
    """Some that follow one another, from the middle."""
    run = [breaths[len(breaths) // 2]]
    for one in breaths[len(breaths) // 2 + 1 :][: SHOWN_BREATHS - 1]:
        if one.cycle.start == run[-1].cycle.end:
            run.append(one)
    effort, airflow = (np.concatenate([getattr(one, name)[:-1] for one in run]) for name in ("effort", "airflow"))
    return overlaid(run[0].start_s, effort, airflow, litres=litres)


def konno_mead(breaths: Sequence[Breath], *, litres: bool) -> Iterator[Figure]:
    if all(tuple(one.walls) == BANDS for one in breaths):
        rib, abdomen = ([one.walls[band] - one.walls[band][0] for one in breaths] for band in BANDS)
        unit = "L" if litres else ARBITRARY
        yield Figure("Konno-Mead loop", f"Abdomen ({unit})", "Rib cage", unit, _loop(breaths, abdomen, rib, "rib"))


def chest_against_air(breaths: Sequence[Breath], *, litres: bool) -> Iterator[Figure]:
    efforts, airflows = [one.effort for one in breaths], [one.airflow for one in breaths]
    flow, volume = ("L/s", "L") if litres else (ARBITRARY, ARBITRARY)
    yield Figure("Chest against air", f"Airflow ({flow})", "flow", flow, _loop(breaths, airflows, efforts, "flow"))
    volumes = _loop(breaths, [*map(integral, airflows)], [*map(integral, efforts)], "volume")
    yield Figure("Chest against air", f"Air ({volume})", "volume", volume, volumes)


def trends(times_s: Samples, rows: Sequence[Mapping[str, float]], *, litres: bool) -> Iterator[Figure]:
    for name in TRENDS if litres else TRENDS_WITHOUT_LITRES:
        if name in rows[len(rows) // 2]:
            each = np.array([one.get(name, np.nan) for one in rows])
            yield trend(QUANTITIES[name].label, QUANTITIES[name].unit, times_s, each)


def trend(title: str, unit: str, times_s: Samples, each: Samples) -> Figure:
    """Of a long recording, each point is the median of some breaths."""
    known = np.isfinite(each)
    count = min(TREND_POINTS, int(known.sum()))
    x, y = (np.array([np.median(part) for part in np.array_split(one[known], count)]) for one in (times_s, each))
    axis, x = ("Time (min)", x / 60) if times_s[-1] > LONG_S else ("Time (s)", x)
    return Figure(title, axis, title, unit, (series("", x, y, "accent", "points"),))


def _loop(breaths: Sequence[Breath], x: Sequence[Samples], y: Sequence[Samples], role: str) -> tuple[Series, ...]:
    """The mean breath, with inspiration and expiration told apart."""

    def mean(signals: Sequence[Samples], *, outward: bool) -> Samples:
        parts = [own[one.turn :] if outward else own[: one.turn + 1] for one, own in zip(breaths, signals, strict=True)]
        steps = np.linspace(0, 1, LOOP_POINTS // 2)
        return np.asarray(np.mean([np.interp(steps * (len(one) - 1), np.arange(len(one)), one) for one in parts], 0))

    return (
        series("In", mean(x, outward=False), mean(y, outward=False), role),
        series("Out", mean(x, outward=True), mean(y, outward=True), role, "dashed"),
    )
