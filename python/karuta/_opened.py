"""What an image and its paths share."""

import weakref
from collections.abc import Callable
from typing import Any, TypeVar

from karuta import _native
from karuta._files import Reader

_T = TypeVar("_T")


class Opened:
    """An image, with all that has to be closed with it."""

    def __init__(self, native: _native.Image, name: str) -> None:
        self._native = native
        self.name = name
        self.is_closed = False
        self._readers: weakref.WeakSet[Reader] = weakref.WeakSet()

    def ensure_open(self) -> None:
        """Fail if it is closed."""
        if self.is_closed:
            raise ValueError("the image is closed")

    @property
    def native(self) -> _native.Image:
        """The image, unless it is closed."""
        self.ensure_open()
        return self._native

    def reader(self, path: str) -> Reader:
        """Open the file at `path`."""
        reader = Reader(self.native.file(path), path)
        self._readers.add(reader)
        return reader

    def named(self, record: Callable[[dict[str, Any]], _T]) -> Callable[[dict[str, Any]], _T]:
        """Make records whose `file` is as it was given, although it was opened by its full path."""

        def make(fields: dict[str, Any]) -> _T:
            is_own = fields["file"].endswith(self.name)
            return record({**fields, "file": self.name} if is_own else fields)

        return make

    def close(self) -> None:
        """Close its files, and let go of it."""
        self.is_closed = True
        for reader in list(self._readers):
            reader.close()
        self._native.close()
