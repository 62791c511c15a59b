"""A patient whose blood goes round, on a sequential rebreathing circuit.

blood.py         what blood holds                 circuit.py   the reservoir, the expired limb and their valves
circulation.py   the heart and the tissues        mask.py      the pressure at the face, a leak, the ventilator
alveoli.py       a perfused and a dead space      sensors.py   the analysers at the lips
reflex.py        the drive to breathe             resting.py   what a perfect measurement would give
body.py          all of these, joined             breathing.py the body behind the mask
gas.py           constants of the gases           bench.py     the whole, as the virtual rig sees it

A gas here is two fractions of its dry part, CO2 and O2. Volumes are BTPS, except where a name says STPD.
"""
