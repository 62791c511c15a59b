"""The window. It computes no physiology and touches no device: all that it shows comes from the station.

launch.py, window.py      start-up, and the frame that joins the pages to the station
link.py, background.py    the station's process, and long work off this thread
live/ patients/ review/ settings/      one folder a page
plots/                    waveforms and figures, for Live and Review alike
"""
