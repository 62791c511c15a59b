"""The window. It computes no physiology and touches no device: all that it shows comes from the station.

launch.py, frame.py       start-up; the pages, the ways between them and the lock
window.py, chosen.py      what the pages ask of the station and hear from it; the chosen patient
link.py, background.py    the station's process, and long work off this thread
live/ patients/ review/ settings/      one folder a page
plots/                    waveforms and figures, for Live and Review alike
"""
