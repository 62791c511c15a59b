"""What the instruments have to say to the operator."""

from collections.abc import Iterable

from ...core.procedure import Prompt
from ...core.rig import Health


def advice(instruments: Iterable[Health]) -> list[Prompt]:
    """One for each instrument that is in trouble, the gravest last."""
    ranked = []
    for one in instruments:
        if one.state == "lost":
            ranked.append((2, Prompt(f"{one.name}:lost", f"No connection to {one.name}", detail=one.detail)))
        elif one.conditions:
            worst = one.conditions[0]
            prompt = Prompt(f"{one.name}:{worst.key}", f"{one.name}: {worst.text}", detail=worst.detail)
            ranked.append((int(worst.blinding), prompt))
    return [prompt for _, prompt in sorted(ranked, key=lambda pair: pair[0])]
