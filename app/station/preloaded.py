"""What the warm parent of `spawning` imports."""

from .spawning import import_the_station, importing_quickly

with importing_quickly():
    import_the_station()
