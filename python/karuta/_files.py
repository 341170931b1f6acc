"""Binary files in both directions: one within an image, and one that holds an image."""

import errno
import io
import operator
import threading
from typing import Protocol

from karuta import _native

LARGEST_OFFSET = 2**63 - 1


class SeekableFile(Protocol):
    """A binary file that an image can be read from."""

    def read(self, size: int, /) -> bytes | None:
        """Read up to so many bytes."""

    def seek(self, offset: int, whence: int = ..., /) -> object:
        """Go to an offset."""

    def tell(self) -> int:
        """Give the offset."""


class SharedFile:
    """Lets several threads read such a file, one at a time."""

    def __init__(self, file: SeekableFile) -> None:
        if isinstance(file, io.TextIOBase) or not hasattr(file, "seek"):
            kind = type(file).__name__
            raise TypeError(f"an image needs a path or a seekable binary file, not {kind}")
        self._file, self._lock = file, threading.Lock()
        file.seek(0, io.SEEK_END)
        self.size = file.tell()

    def read_at(self, offset: int, size: int) -> bytes:
        """Read so many bytes, or as many as there are."""
        pieces = []
        with self._lock:
            self._file.seek(offset)
            while size > 0 and (piece := self._file.read(size)):
                pieces.append(piece)
                size -= len(piece)
        return b"".join(pieces)


class Reader(io.BufferedIOBase):
    """A file within an image. Each read gives all that was asked for, unless the file ends.

    It reads no more than that for its caller, so damage elsewhere in the file is never raised.
    """

    mode = "rb"

    def __init__(self, file: _native.File, name: str) -> None:
        self._file: _native.File | None = file
        self._position = 0
        self.name = name

    def _open_file(self) -> _native.File:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def close(self) -> None:
        """Let go of the file."""
        self._file = None
        super().close()

    def readable(self) -> bool:
        """Say yes, unless it is closed."""
        return bool(self._open_file())

    def seekable(self) -> bool:
        """Say yes, unless it is closed."""
        return bool(self._open_file())

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Go to an offset, which may lie past the end."""
        size = self._open_file().size()
        starts = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: size}
        if whence not in starts:
            raise ValueError(f"whence is 0, 1 or 2, not {whence!r}")
        position = starts[whence] + operator.index(offset)
        if not 0 <= position <= LARGEST_OFFSET:
            # As for a file on the disk: `zipfile` counts on that.
            raise OSError(errno.EINVAL, f"cannot seek to {position}")
        self._position = position
        return position

    def read(self, size: int | None = -1, /) -> bytes:
        """Read so many bytes, or all that are left."""
        size = LARGEST_OFFSET if size is None or size < 0 else min(size, LARGEST_OFFSET)
        data = self._open_file().read(self._position, size)
        self._position += len(data)
        return data

    def read1(self, size: int = -1, /) -> bytes:
        """Read up to so many bytes."""
        return self.read(io.DEFAULT_BUFFER_SIZE if size < 0 else size)

    def peek(self, size: int = 0, /) -> bytes:
        """Give some of the next bytes, and stay before them. `readline` goes by this."""
        return self._open_file().read(self._position, max(size, 512))

    def __repr__(self) -> str:
        return f"<karuta file {self.name!r}>"
