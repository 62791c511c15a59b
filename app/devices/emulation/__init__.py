"""Any rig file, with emulators for its instruments and the virtual patient on the end of them.

world.py   what each role's sensor feels        rig.py         the bench in this process, at any speed
bench.py   the emulators, each on its cable     terminals.py   the bench on pseudo-terminals, in real time
technician.py   what is put on the rig in a calibration
hosting.py, guests.py   a whole bench of the virtual rig in the place of world.py
box.py, wall.py, therapy.py   such guests
feeling.py   the last few seconds of either
"""
