"""Open, verify, extract and rebuild Nintendo Switch and 3DS containers.

`open` gives an `Image`, whose files have a `Path` as in `pathlib`. `scan` and `verify` take
folders of images, and `saves` a console's SD card or NAND backup.

Whatever takes `progress=` calls it with how much is done and how much is known to need doing,
about twenty times a second. Meanwhile other threads run, and Ctrl-C stops it.
"""

import atexit as _atexit

from karuta import _native
from karuta._errors import (
    DamagedError,
    Error,
    ExistsError,
    MissingKeyError,
    Note,
    NotFoundError,
    RefusedError,
    UnknownFormatError,
    WrongKeyError,
)
from karuta._folders import extract_saves, saves, scan, verify
from karuta._image import Image, open, patch
from karuta._keys import Keys
from karuta._path import Path
from karuta._records import (
    Check,
    Converted,
    Extracted,
    Info,
    Patched,
    Place,
    Record,
    Repacked,
    Report,
    Save,
    Title,
)

__all__ = [
    "Check",
    "Converted",
    "DamagedError",
    "Error",
    "ExistsError",
    "Extracted",
    "Image",
    "Info",
    "Keys",
    "MissingKeyError",
    "NotFoundError",
    "Note",
    "Patched",
    "Path",
    "Place",
    "Record",
    "RefusedError",
    "Repacked",
    "Report",
    "Save",
    "Title",
    "UnknownFormatError",
    "WrongKeyError",
    "extract_saves",
    "open",
    "patch",
    "saves",
    "scan",
    "verify",
]
__version__: str = _native.VERSION

_atexit.register(_native.at_exit)

# Tracebacks and help() are to name what people import.
for _name in __all__:
    globals()[_name].__module__ = __name__
