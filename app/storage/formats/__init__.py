"""Reading recordings from files. `reading.FORMATS` lists the formats, one module each."""

from .columns import FileChannel, read_columns
from .edf_annotations import Annotations
from .marks import Mark
from .options import InputOptions
from .reading import Column, Survey, read_annotations, read_recording, survey

__all__ = [
    "Annotations",
    "Column",
    "FileChannel",
    "InputOptions",
    "Mark",
    "Survey",
    "read_annotations",
    "read_columns",
    "read_recording",
    "survey",
]
