"""The tests that follow a gas into the lungs and out again: `dilution/`, `dlco/` and `calorimetry/`.

They share:

    settings.py   the apparatus, and the analysers' delays    formulas.py   the textbook equations
    record.py     flow and gases on one clock                 delays.py     how far each gas trails flow
    sitting.py    the steps of a procedure                    guards.py     what ends a test for the patient's sake
    tide.py       breaths as they happen                      closed.py     running a closed circuit
    trials.py     repeats, their mean and its interval

docs/lung-gases.md is the manual.
"""
