"""The dose-response curve, and the values before and after a treatment."""

from collections.abc import Sequence

from ...core.result import Figure, Series
from .response import CDYN, CDYN_PERCENT, SFE, Response, percent_of


def dose_response(responses: Sequence[Response], reference: Response, threshold_percent: float) -> Figure:
    """Doses double, so even steps are a logarithmic axis."""
    last = float(max(1, len(responses) - 1))
    drawn: list[Series] = []
    for name, label, role, limit in (
        (SFE, "SFEmax", "flow", threshold_percent),
        (CDYN, "Cdyn", "oesophageal_pressure", CDYN_PERCENT),
    ):
        known = [
            (float(place), one, percent)
            for place, one in enumerate(responses)
            if (percent := percent_of(one, reference, name))
        ]
        if not known:
            continue
        dosed = [(x, percent.value) for x, one, percent in known if one is reference or one.window.mg_ml]
        drawn += [
            Series("", tuple(x for x, _ in dosed), tuple(y for _, y in dosed), role=role),
            Series(label, tuple(x for x, *_ in known), tuple(one.value for *_, one in known), "points", role),
            _bars([(x, *percent.interval) for x, one, percent in known if one is not reference], role),
            Series(f"{limit:g}%", (0.0, last), (limit, limit), "dashed", role),
        ]
    ticks = tuple((float(place), _tick(one)) for place, one in enumerate(responses))
    return Figure("Dose-response", "Dose (mg/mL)", f"of {reference.window.name}", "%", tuple(drawn), x_ticks=ticks)


def before_and_after(responses: Sequence[Response]) -> Figure:
    known = [(float(place), one.summary) for place, one in enumerate(responses) if one.has(SFE)]
    points = Series("", tuple(x for x, _ in known), tuple(one.values[SFE] for _, one in known), "points", "flow")
    bars = _bars([(x, *one.intervals[SFE]) for x, one in known], "flow")
    ticks = ((0.0, "Before"), (1.0, "After"))
    return Figure("Before and after", "", "SFEmax", "L/s", (points, bars), x_ticks=ticks)


def _tick(response: Response) -> str:
    mg_ml, name = response.window.mg_ml, response.window.name
    return f"{mg_ml:.2g}" if mg_ml else {"baseline": "Base"}.get(name, name.capitalize())


def _bars(intervals: Sequence[tuple[float, float, float]], role: str) -> Series:
    x = tuple(place for place, _, _ in intervals for _ in range(3))
    return Series("", x, tuple(level for _, low, high in intervals for level in (low, high, None)), role=role)
