"""A result's findings as a reader meets them. What is stored, and what scripts read, stays as the test wrote it."""

from ..core.display import in_words


def finding_in_words(name: str, finding: str) -> tuple[str, str]:
    """Its label and its words: ("No reference", "give the age") for `reference`, "no reference: give the age"."""
    absent = f"no {name.replace('_', ' ')}"
    if finding.startswith(f"{absent}: "):
        return in_words(absent), finding.removeprefix(f"{absent}: ")
    abbreviation = finding.isalnum() and in_words(finding)[1:] != finding[1:]
    return in_words(name), in_words(finding) if abbreviation else finding
