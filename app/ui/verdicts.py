"""A judged breath in words and signs, the same wherever it appears."""

from ..core.breath import BreathRow
from .words import as_words, tr


def sign_of(row: BreathRow) -> tuple[str, str]:
    """Its icon and its colour."""
    if row.sampled:
        return "sampled", "accent"
    return ("accepted", "good") if row.accepted else ("rejected", "rejected")


def title_of(row: BreathRow) -> str:
    if row.sampled:
        return tr("Sampled")
    if row.kind == "occlusion":
        return tr("Occlusion accepted") if row.accepted else tr("Occlusion rejected")
    if row.accepted:
        return tr("Accepted")
    return tr("Rejected") if row.kind == "normal" else as_words(row.kind)


def reasons_of(row: BreathRow) -> str:
    return ". ".join(_as_sentence(tr(reason)) for reason in row.reasons)


def _as_sentence(text: str) -> str:
    """A first word such as sRaw keeps its case."""
    return text[:1].upper() + text[1:] if text.partition(" ")[0].islower() else text
