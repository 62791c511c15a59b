"""Why there is no result, and what a reader of one should know."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from statistics import median

from ...core import box as keys
from ..sizes import odd_breaths
from .cycles import usual_tidal_l
from .loops import BACKWARDS, NO_LOOP
from .occlusion import AGREEING, BOX_LEADS, IMPLAUSIBLE, WANTED, accepted_volumes, repeatable
from .readings import BY_OCCLUSION, BY_RESISTOR, BY_TANGENT, FEWEST_LOOPS, Readings
from .seal import LEAKING
from .settings import BodyBoxSettings
from .survey import OTHER_LEAK_RAD, Survey

SAME_FACTOR = 0.1
LOOSE = 0.15
"""Of FRC: an interval that reaches further to either side is worth a word."""
SRAW_CMH2O_S = 0.7, 250.0
"""sRaw hardly depends on size. Nothing that breathes lies outside this."""
SIGNS = "Check flow_sign, and the sign of box pressure."
SCALES = "Check the units of the channels, box_ml_per_cmh2o and the weight."


def unfit(found: Survey, settings: BodyBoxSettings) -> str | None:
    """What spoils every number, even those that look sound."""
    return _leak(found) or _wrong_sign(found) or _wrong_scale(found, settings)


def _wrong_sign(found: Survey) -> str | None:
    """With flow upside down the resting level is the top of the breath, and FRC is out by a tidal volume."""
    backwards = sum(BACKWARDS in one.reasons for one in found.loops)
    return f"{BACKWARDS}. {SIGNS}" if backwards >= FEWEST_LOOPS and backwards > len(found.plain) else None


def _wrong_scale(found: Survey, settings: BodyBoxSettings) -> str | None:
    if found.cabinet.uncalibrated:
        return None
    if found.cycles and (why := odd_breaths(usual_tidal_l(found.cycles), settings)):
        return why
    # A glottis that shuts spoils the loop's shape too. Only a wrong scale gives clean loops of no possible size.
    clean = sum(one.reasons == (IMPLAUSIBLE,) for one in found.trials)
    if clean > len(found.trials) / 2 and not accepted_volumes(found.trials):
        return f"The occlusions are well shaped, but give no plausible volume: a wrong unit or calibration. {SCALES}"
    if len(found.plain) >= FEWEST_LOOPS:
        sraw = found.sraw(median(one.slope for one in found.plain))
        if not SRAW_CMH2O_S[0] <= sraw <= SRAW_CMH2O_S[1]:
            return f"An sRaw of {sraw:.3g} cmH₂O·s is not plausible: a wrong unit or calibration. {SCALES}"
    return None


def _leak(found: Survey) -> str | None:
    """The seal's own check has the last word. Without one, occlusions that all lean the way of a leak speak for it."""
    if found.seal:
        return found.seal.complaint(found.cabinet)
    leaning = [one for one in found.trials if BOX_LEADS in one.reasons]
    if len(leaning) > max(1, len(found.trials) / 2) and all(one.reasons for one in found.trials):
        return f"{LEAKING}. The occlusions' loops are open, which loose cheeks or a narrowed glottis can also cause."
    return None


def why_nothing(found: Survey, settings: BodyBoxSettings) -> str:
    if not found.loops and not found.trials:
        return "No breaths and no occlusion were found. Check the flow sensor, the channel and its unit."
    return " ".join(filter(None, (_no_sraw(found, settings), _no_occlusion(found))))


def warnings(
    found: Survey, readings: Readings, settings: BodyBoxSettings, calibration: Mapping[str, float]
) -> Iterator[str]:
    values = readings.values
    yield from found.cabinet.doubts
    if "sraw_cmh2o_s" not in values:
        yield _no_sraw(found, settings)
    elif readings.sraw_form == BY_TANGENT:
        fitted = values.get("sraw_effective_cmh2o_s")
        beside = f" The loops themselves give {fitted:.2f} cmH₂O·s." if fitted else ""
        yield f"sRaw is read from the tangent, which was set by hand.{beside}"
    yield from _of_frc(found, readings)
    if settings.route and not (found.trials or found.loaded or "raw_cmh2o_s_l" in values):
        yield "There is no FRC or Raw: they take an occlusion, or good loops with a known resistor."
    if "raw_cmh2o_s_l" not in values and {"sraw_cmh2o_s", "frc_l", "tidal_volume_l"} <= values.keys():
        yield "There is no Raw: the apparatus resistance is as large as all that was measured."
    if "raw_cmh2o_s_l" in values and found.cabinet.resistance_cmh2o_s_l is None:
        yield f"The apparatus resistance is not known, so Raw includes it. Give {keys.RESISTANCE}."
    if {"vc_l", "frc_l"} <= values.keys() and "tlc_l" not in values:
        yield "There is no TLC or RV: the slow manoeuvre breathed out more than FRC. Check the flow calibration."
    if found.asked_manoeuvres > len(found.manoeuvres):
        yield f"Only {len(found.manoeuvres)} of {found.asked_manoeuvres} slow manoeuvres went right in and right out."
    if found.seal and abs((ratio := found.seal.ml_per_cmh2o / found.cabinet.ml_per_cmh2o) - 1) > SAME_FACTOR:
        yield (
            f"The subject's own breaths give a box factor {ratio:.2f} times the one in use. "
            "Check the weight, the box's volume, the mask's fit and the calibrations."
        )
    if abs(found.leak_changed_rad) > OTHER_LEAK_RAD:
        how = "faster" if found.leak_changed_rad > 0 else "more slowly"
        yield f"The box leaks {how} than its calibration says, so its own leak was used. Check the seals and the leak."
    yield from of_delays(found, calibration)


def of_delays(found: Survey, calibration: Mapping[str, float]) -> Iterator[str]:
    box = found.box_delay
    if box.source == "found" and keys.BOX_DELAY in calibration:
        yield (
            f"Box pressure trails flow by {1000 * box.seconds:.0f} ms, not by the rig's "
            f"{1000 * calibration[keys.BOX_DELAY]:.0f} ms. The delay that was found is used; calibrate the box again."
        )
    elif box.source == "found roughly":
        yield "With no occlusion the box's delay is only rough, and sRaw depends on it. Give box_pressure_delay_s."
    elif box.source == "taken as none" and found.mask_delay.seconds:
        yield "Mask pressure is out of step with flow, and the box's delay was not found. Give box_pressure_delay_s."


def _of_frc(found: Survey, readings: Readings) -> Iterator[str]:
    volumes_l = accepted_volumes(found.trials)
    if readings.frc_method != BY_OCCLUSION:
        yield from filter(None, [_no_occlusion(found)])
    elif not repeatable(volumes_l):
        how = f"{len(volumes_l)} that differ by {readings.values['frc_spread_percent']:.1f}%" if volumes_l[1:] else "1"
        yield f"FRC is not shown to repeat. That takes {WANTED} occlusions within {AGREEING:.0%}, and it has {how}."
    for number, trial in enumerate(found.trials, 1):
        if trial.restored:
            yield f"Occlusion {number} was rejected, and counts because it was restored in review."
    if readings.frc_method == BY_RESISTOR:
        frc = readings.estimates["frc_l"]
        if frc.count > 1 and frc.interval()[1] > (1 + LOOSE) * frc.value:
            yield "The loops vary too much for a close FRC. Record more breaths, or use a larger resistor."
    elif readings.frc_method is None and any(one.added_cmh2o_s_l for one in found.loops):
        yield (
            f"The resistor gave no plausible FRC. It takes {FEWEST_LOOPS} good loops both with it and without, "
            "and airways that stay the same."
        )


def _no_sraw(found: Survey, settings: BodyBoxSettings) -> str:
    plain = [one for one in found.loops if not one.added_cmh2o_s_l]
    if found.needs_leak:
        return "There is no sRaw: the box's leak would tilt these loops, and is not known. Give leak_time_constant_s."
    if len(found.plain) >= FEWEST_LOOPS:
        return f"There is no sRaw in the form {settings.sraw_form}: the breaths are too gentle. Choose another form."
    tried = [one for one in plain if not set(one.reasons) & set(NO_LOOP)] or plain
    words = f"There is no sRaw: it takes {FEWEST_LOOPS} good loops, and there are {len(found.plain)}."
    if not (reason := _commonest(one.reasons for one in tried)):
        return words
    return f"{words} {reason}." + f" {SIGNS}" * (reason == BACKWARDS)


def _no_occlusion(found: Survey) -> str | None:
    if not found.trials:
        return None
    if volumes_l := accepted_volumes(found.trials):
        return (
            f"There is no FRC by occlusion: its two trials disagree, at {volumes_l[0]:.2f} and {volumes_l[-1]:.2f} L."
        )
    return f"There is no FRC by occlusion: no trial was accepted. {_commonest(one.reasons for one in found.trials)}."


def _commonest(reasons: Iterable[tuple[str, ...]]) -> str | None:
    counted = Counter(one[0] for one in reasons if one)
    return counted.most_common(1)[0][0] if counted else None
