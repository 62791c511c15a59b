"""The bench for the gas tests: `lungs.py` is the subject, `circuit.py` the closed circuit, and `bench.py` joins them.

Every gas is a list of fractions of dry gas, and every volume is BTPS. No gas is made or lost but by the blood, the
absorber and the valves, so a test's answer follows from a balance of mass and is written nowhere.
"""
