"""What can go wrong, and what is only worth knowing."""

import errno
import json
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any


class Note(UserWarning):
    """Something that is worth knowing but is no fault, such as what a new image lacks."""


class Error(Exception):
    """Any failure of karuta's. A report lists those that it has met in the same form."""

    kind: str
    """Such as `damaged`, `missing_key`, `incomplete` or `unsupported`, as in the JSON."""
    location: str | None
    """The file, and after a colon the path within it."""
    message: str
    """What is wrong. Its words may change."""
    hint: str | None
    """What to do about it."""
    remedies: list[dict[str, Any]]
    """The ways out, each with a `kind` and what it is about."""
    files: list[str]
    """From a verification, the files that the fault touches."""
    errors: "list[Error]"
    """From a call that has gone on past several faults, all of them. This one is the gravest."""
    result: Any
    """What such a call would have returned, as far as it got. Else None."""

    def __init__(self, message: str = "") -> None:
        super().__init__(message)
        self.kind, self.message, self.location, self.hint = "other", message, None, None
        self.remedies, self.files, self.errors, self.result = [], [], [], None

    def __str__(self) -> str:
        place = f"{self.location}: " if self.location else ""
        return place + self.message + (f" ({self.hint})" if self.hint else "")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.message,), self.__dict__


class DamagedError(Error):
    """A hash does not match, the file is cut short, or a structure is malformed."""


class MissingKeyError(Error):
    """A key, a title key or a seed is in none of the key files."""


class WrongKeyError(Error):
    """A key is there, but is malformed or decrypts to noise; or a key file is none."""


class UnknownFormatError(Error):
    """The file has no format that karuta knows."""


class NotFoundError(Error, FileNotFoundError):
    """A path is not there, on the disk or in the image; or a title is not."""


class ExistsError(Error, FileExistsError):
    """An output is there already."""


class RefusedError(Error, OSError):
    """The system has refused a read or a write. That says nothing about the image."""


_CLASSES: dict[str, type[Error]] = {
    "damaged": DamagedError,
    "limit_exceeded": DamagedError,
    "missing_key": MissingKeyError,
    "wrong_key": WrongKeyError,
    "bad_key_file": WrongKeyError,
    "unknown_format": UnknownFormatError,
    "not_found": NotFoundError,
    "already_exists": ExistsError,
    "system": RefusedError,
}
_ERRNOS: dict[type[Error], int] = {NotFoundError: errno.ENOENT, ExistsError: errno.EEXIST}


def from_fields(fields: dict[str, Any]) -> Error:
    """Make the exception for an error of the JSON."""
    kind = NotFoundError if fields.get("is_absent") else _CLASSES.get(fields["kind"], Error)
    error = kind(fields["message"])
    error.kind, error.location, error.hint = fields["kind"], fields["location"], fields["hint"]
    error.remedies, error.files = fields["remedies"], fields.get("files", [])
    if isinstance(error, OSError):
        # Windows has numbers of its own.
        of_system = None if sys.platform == "win32" else fields.get("os_error")
        error.errno = _ERRNOS.get(kind, of_system)
    return error


def from_json(text: str) -> Error:
    """Make the exception that the native module raises."""
    return from_fields(json.loads(text))


def warn(notes: Iterable[str]) -> None:
    """Warn of each note, in the name of whoever has called the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for note in dict.fromkeys(notes):
        warnings.warn(note, Note, stacklevel=level)
