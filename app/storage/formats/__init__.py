"""Reading recordings from files. `reading.FORMATS` lists the formats, one module each."""

from .options import InputOptions
from .reading import Column, Survey, read_recording, survey

__all__ = ["Column", "InputOptions", "Survey", "read_recording", "survey"]
