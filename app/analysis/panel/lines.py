"""The panel's lines: each value from the newest test that measured it, against whatever limits apply."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...core import box as keys
from ...core.panel import Level, Line
from ...core.result import Quantity
from ...core.settings import Subject
from ...core.units import CMH2O_PER_KPA
from ..body_box.physics import airway_resistance
from ..sizes import younger
from .tested import BOX, CALORIMETRY, DEAD_SPACE, DILUTION, DLCO, Tested, newest

VOLUMES, AIRWAYS, TRANSFER, EXCHANGE, DRUG = "Lung volumes", "Airways", "Gas transfer", "Gas exchange", "After a drug"
FRC, FRC_PER_KG, SRAW, OWN_SRAW, RAW = "frc_l", "frc_ml_kg", "sraw_cmh2o_s", "own_sraw_cmh2o_s", "raw_cmh2o_s_l"
DLCO_NAME, ADJUSTED_DLCO = "dlco_ml_min_mmhg", "adjusted_dlco_ml_min_mmhg"
WASTED = {"enghoff_fraction": "Enghoff", "bohr_fraction": "Bohr"}

SRAW_UPPER_CMH2O_S = 1.2 * CMH2O_PER_KPA
"""An adult's. sRaw changes little with size, so it also serves for children, dogs and sheep."""
A_LITTLE = 1.5
"""Up to this many times its upper limit, sRaw is "a little high"."""
FRC_ML_KG = (25.0, 50.0)
"""For dogs and sheep: the usual 30 to 40, with as much room about its middle as GLI's limits leave a person."""
WASTED_UPPER = 0.35
"""Of an adult who is awake. It rises with age and with shallow breathing."""
GROWN_YEARS, INFANT_YEARS, INFANT_KG = 18, 2, 12

_SRAW = Quantity("sRaw", "cmH₂O·s", 1)
_LINKED = {"tlc_l": "TLC", "rv_l": "RV", "vc_l": "VC", "ic_l": "IC", "erv_l": "ERV"}
_ENERGY = {
    "vo2_ml_min": Quantity("VO₂", "mL/min", 0),
    "vco2_ml_min": Quantity("VCO₂", "mL/min", 0),
    "exchange_ratio": Quantity("Exchange ratio", "", 2),
    "energy_kcal_day": Quantity("Resting energy", "kcal/day", 0),
}


def resting_lines(tests: Sequence[Tested], body: Subject) -> Iterator[Line]:
    yield from _volumes(tests, body)
    yield from _airways(tests, body)
    yield from _transfer(tests)
    yield from _wasted(tests, body)
    for name, quantity in _ENERGY.items():
        if test := newest(tests, name, CALORIMETRY):
            predicted = test.result.values.get(f"predicted_{name}")
            yield Line(name, EXCHANGE, quantity, test.result.values[name], test.session_id, predicted=predicted)


def drug_lines(before: Sequence[Tested], after: Sequence[Tested]) -> Iterator[Line]:
    """A change is from the value that the test was told, or else from the visit's own."""
    for name, quantity, change in (
        (SRAW, replace(_SRAW, label="sRaw, with the apparatus"), "sraw_change_percent"),
        (FRC, Quantity("FRC", "L", 2), "frc_change_l"),
    ):
        if not (test := newest(after, name, BOX)):
            continue
        value, changed = test.result.values[name], test.result.values.get(change)
        yield Line(f"after_{name}", DRUG, quantity, value, test.session_id)
        if changed is None and (baseline := newest(before, name, BOX)):
            was = baseline.result.values[name]
            changed = value - was if name == FRC else 100 * (value / was - 1)
        if changed is not None:
            shown = Quantity("Change in FRC", "L", 2) if name == FRC else Quantity("Change in sRaw", "%", 0)
            yield Line(change, DRUG, shown, changed, test.session_id)


def _volumes(tests: Sequence[Tested], body: Subject) -> Iterator[Line]:
    boxed, diluted = newest(tests, FRC, BOX), newest(tests, FRC, DILUTION)
    if test := boxed or diluted:
        yield _scored(test, FRC, "frc", VOLUMES, Quantity("FRC" if boxed else "FRC by dilution", "L", 2))
        if body.weight_kg:
            per_kg = 1000 * test.result.values[FRC] / body.weight_kg
            line = Line(FRC_PER_KG, VOLUMES, Quantity("FRC for its weight", "mL/kg", 0), per_kg, test.session_id)
            yield _judged(line, *FRC_ML_KG) if body.species in ("dog", "sheep") else line
    if boxed and diluted:
        yield replace(_scored(diluted, FRC, "frc", VOLUMES, Quantity("FRC by dilution", "L", 2)), name="dilution_frc_l")
        trapped_l = boxed.result.values[FRC] - diluted.result.values[FRC]
        yield Line("trapped_gas_l", VOLUMES, Quantity("Box less dilution", "L", 2), trapped_l, diluted.session_id)
    shown = {name: Quantity(label, "L", 2) for name, label in _LINKED.items()}
    for name, quantity in {**shown, "rv_tlc_percent": Quantity("RV/TLC", "%", 0)}.items():
        if test := newest(tests, name, BOX):
            yield _scored(test, name, name.rpartition("_")[0], VOLUMES, quantity)


def _airways(tests: Sequence[Tested], body: Subject) -> Iterator[Line]:
    """The limit is for the subject's own airways, so the apparatus is taken off wherever a lung volume allows it."""
    if not (test := newest(tests, SRAW, BOX)):
        return
    values = test.result.values
    sraw, raw, own = values[SRAW], values.get(RAW), None
    if (volume := test if FRC in values else newest(tests, FRC, BOX, DILUTION)) and "tidal_volume_l" in values:
        lung_l = volume.result.values[FRC] + values["tidal_volume_l"] / 2
        if raw is None or volume is not test:
            dead_space_l = (test.apparatus(keys.DEAD_SPACE) or 0.0) / 1000
            raw = airway_resistance(sraw, lung_l, test.apparatus(keys.RESISTANCE) or 0.0, dead_space_l)
        own = raw * lung_l
    whole = Line(SRAW, AIRWAYS, replace(_SRAW, label="sRaw, with the apparatus"), sraw, test.session_id)
    judged = Line(OWN_SRAW, AIRWAYS, _SRAW, own, test.session_id) if own and own > 0 else whole
    if body.species == "horse" or younger(body, INFANT_YEARS, INFANT_KG):
        yield judged
    elif SRAW_UPPER_CMH2O_S < judged.value <= A_LITTLE * SRAW_UPPER_CMH2O_S:
        yield replace(judged, upper=SRAW_UPPER_CMH2O_S, level="a little high")
    else:
        yield _judged(judged, None, SRAW_UPPER_CMH2O_S)
    if judged is not whole:
        yield whole
    if raw and raw > 0:
        yield Line(RAW, AIRWAYS, Quantity("Raw", "cmH₂O·s/L", 2), raw, test.session_id)
    yield Line(
        "sgaw_per_cmh2o_s", AIRWAYS, Quantity("sGaw, with the apparatus", "/cmH₂O/s", 3), 1 / sraw, test.session_id
    )


def _transfer(tests: Sequence[Tested]) -> Iterator[Line]:
    """All from one test, since the methods give different numbers. The single breath alone has a reference."""
    if not (test := newest(tests, "dlco_z", DLCO) or newest(tests, DLCO_NAME, DLCO)):
        return
    values, method = test.result.values, test.result.findings.get("method", "single-breath")
    quantity = Quantity("DLCO" if method == "single-breath" else f"DLCO, {method}", "mL/min/mmHg", 1)
    measured = _scored(test, DLCO_NAME, "dlco", TRANSFER, quantity)
    yield measured
    if ADJUSTED_DLCO in values:
        shown = replace(quantity, label="DLCO, adjusted for Hb")
        adjusted = replace(measured, name=ADJUSTED_DLCO, quantity=shown, value=values[ADJUSTED_DLCO], z_score=None)
        yield _judged(adjusted, measured.lower, measured.upper)
    if "kco_ml_min_mmhg_l" in values:
        yield _scored(test, "kco_ml_min_mmhg_l", "kco", TRANSFER, Quantity("DLCO per litre", "mL/min/mmHg/L", 2))
    if "alveolar_volume_l" in values:
        yield _scored(test, "alveolar_volume_l", "alveolar_volume", TRANSFER, Quantity("Alveolar volume", "L", 2))


def _wasted(tests: Sequence[Tested], body: Subject) -> Iterator[Line]:
    adult = body.species == "human" and body.age_years is not None and body.age_years >= GROWN_YEARS
    for name, whose in WASTED.items():
        if not (test := newest(tests, name, DEAD_SPACE, CALORIMETRY)):
            continue
        values = test.result.values
        apparatus_l, tidal_l = (test.apparatus(keys.DEAD_SPACE) or 0.0) / 1000, values.get("tidal_volume_l")
        own = values[name] - (apparatus_l / tidal_l if tidal_l else 0.0)
        if own > 0:
            line = Line(name, EXCHANGE, Quantity(f"VD/VT, {whose}", "", 2), own, test.session_id)
            yield _judged(line, None, WASTED_UPPER) if adult else line


def _scored(test: Tested, name: str, stem: str, section: str, quantity: Quantity) -> Line:
    """With the reference that its own test found for it: `frc_z`, `frc_lower_l` and so on, for the stem `frc`."""
    values, unit = test.result.values, name.removeprefix(stem)
    predicted, lower, upper = (values.get(f"{stem}_{part}{unit}") for part in ("predicted", "lower", "upper"))
    line = Line(name, section, quantity, values[name], test.session_id, predicted=predicted)
    return _judged(replace(line, z_score=values.get(f"{stem}_z")), lower, upper)


def _judged(line: Line, lower: float | None, upper: float | None) -> Line:
    if upper is None:
        return line
    level: Level = "high" if line.value > upper else "low" if lower and line.value < lower else "normal"
    return replace(line, lower=lower, upper=upper, level=level)
