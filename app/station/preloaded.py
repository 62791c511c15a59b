"""What the warm parent of `spawning` imports."""

import signal

from .spawning import import_the_station, importing_quickly

signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C in the terminal is the window's to answer.
with importing_quickly():
    import_the_station()
