"""Calibrations: tests of the rig, with no patient on it.

    gas.py        zero and span                      sitting.py    the steps that they share
    flow.py       syringe strokes                    sheet.py      from a recording to a verdict
    pressure.py   against a manometer                steady.py     when a reading has settled
    transit.py    a sampler's lines (lines.py), or how far CO2 trails flow (delay.py)
    box/          a body box, with flow and pressure as its first steps

A procedure marks the stretches to be read, and the analysis reads only those. docs/calibration.md is the manual.
"""

from .flow import FLOW
from .gas import GAS
from .pressure import PRESSURE
from .transit import TRANSIT_DELAY

__all__ = ["FLOW", "GAS", "PRESSURE", "TRANSIT_DELAY"]
