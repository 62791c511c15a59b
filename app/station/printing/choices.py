"""The units and the paper that this user would expect."""

import configparser
import locale
import os
import re
from contextlib import suppress

from ...core.display import Units
from ...core.errors import EupneaError
from ...storage.home import data_folder
from ...storage.pdf.document import PAPERS, Paper

ON_LETTER = re.compile(r"_(US|CA|MX|PH|PR|CL|CO|CR|GT|PA|SV|VE|United States|Canada|Mexico)\b")


def chosen_units() -> Units:
    """Those set in the window. A missing or damaged preference takes its default."""
    kept = configparser.ConfigParser(interpolation=None, strict=False)
    with suppress(configparser.Error, UnicodeError):
        kept.read(data_folder() / "window.ini", "utf-8")
    gas, pressure = (kept.get("General", key, fallback="") == "kPa" for key in ("gas", "pressure"))
    return Units("kPa" if gas else "mmHg", "kPa" if pressure else "cmH2O")


def chosen_paper() -> Paper:
    """`EUPNEA_PAPER`, or else that of the computer's country."""
    if named := os.environ.get("EUPNEA_PAPER", "").strip():
        for paper in PAPERS:
            if paper.lower() == named.lower():
                return paper
        raise EupneaError(f"EUPNEA_PAPER must be {' or '.join(PAPERS)}, not {named!r}.")
    place = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_PAPER", "LANG"))), None)
    return "Letter" if ON_LETTER.search(place or locale.setlocale(locale.LC_CTYPE)) else "A4"
