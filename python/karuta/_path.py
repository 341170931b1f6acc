"""Paths within an image."""

from __future__ import annotations

import errno
import fnmatch
import functools
import io
import os
import posixpath
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath, PurePosixPath
from typing import IO, Any, BinaryIO, Literal, TextIO, cast, overload

from karuta import _native
from karuta._arguments import Progress, StrPath, text_of
from karuta._errors import Error, NotFoundError, warn
from karuta._opened import Opened
from karuta._records import Extracted, Info, Place, list_of, settle


@functools.total_ordering
class Path:
    """A file or a folder within an image, as `pathlib` has those on a disk.

    It comes from `image / "romfs"` or `image.root`, and only reads. A container within the image is
    a file, but paths can go on through it, and it can be listed.
    """

    def __init__(self, image: Opened, path: PurePosixPath) -> None:
        self._image, self._path = image, path

    def _at(self, path: PurePosixPath) -> Path:
        return Path(self._image, path)

    @property
    def _within(self) -> str:
        """The path as the library takes it, from the top and without dots."""
        return posixpath.normpath(f"/{self._path}").lstrip("/")

    def __truediv__(self, other: StrPath) -> Path:
        return self.joinpath(other)

    def joinpath(self, *others: StrPath) -> Path:
        """Give the path below this one. One that starts with `/` counts from the top."""
        joined = self._path.joinpath(*map(text_of, others))
        return self._at(PurePosixPath(str(joined).lstrip("/")))

    def __str__(self) -> str:
        return str(self._path)

    def __repr__(self) -> str:
        return f"<karuta.Path {str(self)!r} in {self._image.name!r}>"

    def __hash__(self) -> int:
        return hash(self._path)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Path) and (self._image, self._path) == (other._image, other._path)

    def __lt__(self, other: Path) -> bool:
        return self._path < other._path if isinstance(other, Path) else NotImplemented

    @property
    def name(self) -> str:
        """Its last step."""
        return self._path.name

    @property
    def stem(self) -> str:
        """Its name without the suffix."""
        return self._path.stem

    @property
    def suffix(self) -> str:
        """The end of its name, from the last dot."""
        return self._path.suffix

    @property
    def suffixes(self) -> list[str]:
        """Each such end."""
        return self._path.suffixes

    @property
    def parts(self) -> tuple[str, ...]:
        """Its steps from the top of the image."""
        return self._path.parts

    @property
    def parent(self) -> Path:
        """What it lies in. The top is its own parent."""
        return self._at(self._path.parent)

    @property
    def parents(self) -> tuple[Path, ...]:
        """All that it lies in, the nearest first."""
        return tuple(map(self._at, self._path.parents))

    def with_name(self, name: str) -> Path:
        """Give the path beside it that has this name."""
        return self._at(self._path.with_name(name))

    def with_suffix(self, suffix: str) -> Path:
        """Give the path beside it that has this suffix."""
        return self._at(self._path.with_suffix(suffix))

    def as_posix(self) -> str:
        """Give it as text, from the top of the image."""
        return str(self)

    def relative_to(self, other: Path | StrPath) -> PurePosixPath:
        """Give its steps below `other`, which can be joined to a path on the disk."""
        return self._path.relative_to(other._path if isinstance(other, Path) else other)

    def is_relative_to(self, other: Path | StrPath) -> bool:
        """Say whether it is `other`, or lies below that."""
        return self._path.is_relative_to(other._path if isinstance(other, Path) else other)

    def match(self, pattern: str) -> bool:
        """Say whether its end fits a glob."""
        return self._path.match(pattern)

    def _kind(self) -> Literal["file", "folder"] | None:
        try:
            size = self._image.native.size(self._within)
        except NotFoundError:
            return None
        except Error as error:
            # The path goes on through a file that is no container.
            if error.kind == "invalid_input":
                return None
            raise
        return "folder" if size is None or not self._within else "file"

    def exists(self) -> bool:
        """Say whether it is there. Damage or a missing key on the way to it is raised."""
        return self._kind() is not None

    def is_dir(self) -> bool:
        """Say whether it is a folder, as the top always is."""
        return self._kind() == "folder"

    def is_file(self) -> bool:
        """Say whether it is a file, which may be a container."""
        return self._kind() == "file"

    @property
    def size(self) -> int | None:
        """The size of a file in bytes, or None for a folder."""
        return self._image.native.size(self._within)

    def _children(self) -> Iterator[tuple[Path, bool]]:
        """Give each with whether it is a folder."""
        try:
            listed = self._image.native.list(self._within)
        except Error as error:
            if error.kind == "invalid_input":
                raise NotADirectoryError(errno.ENOTDIR, error.message, str(self)) from None
            raise
        for name, size in listed:
            if _is_safe(name):
                yield self._at(self._path / name), size is None
            else:
                warn([f"{self!r}: passed over {name!r}, which cannot be the name of a file"])

    def iterdir(self) -> Iterator[Path]:
        """Give what this folder or container holds.

        A name such as `..`, which would lead out of a folder on the disk, is only warned of.
        """
        return iter([path for path, _ in self._children()])

    def glob(self, pattern: StrPath) -> Iterator[Path]:
        """Give the paths below it that fit. Capitals count, and `**` enters no container."""
        pattern = text_of(pattern)
        steps = PurePosixPath(pattern).parts
        if not steps or pattern.startswith("/"):
            raise ValueError(f"{pattern!r} is no relative pattern")
        found = dict.fromkeys(self._select(steps) if self.exists() else [])
        return (path for path in found if not pattern.endswith("/") or path.is_dir())

    def rglob(self, pattern: StrPath) -> Iterator[Path]:
        """Like `glob`, in each folder below it too."""
        return self.glob(f"**/{text_of(pattern)}")

    def _select(self, steps: Sequence[str]) -> Iterator[Path]:
        if not steps:
            yield self
            return
        step, rest = steps[0], steps[1:]
        if not any(wildcard in step for wildcard in "*?["):
            # This also finds what no listing has, such as a package's `romfs`.
            if (self / step).exists():
                yield from (self / step)._select(rest)
            return
        if step == "**":
            yield from self._select(rest)
        try:
            children = list(self._children())
        except NotADirectoryError:
            return
        for child, is_folder in children:
            if step == "**":
                yield from child._select(steps) if is_folder else []
            elif fnmatch.fnmatchcase(child.name, step):
                yield from child._select(rest)

    @overload
    def open(
        self,
        mode: Literal["r", "rt"] = "r",
        *,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
    ) -> TextIO: ...

    @overload
    def open(self, mode: Literal["rb"]) -> BinaryIO: ...

    def open(
        self,
        mode: str = "r",
        *,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
    ) -> IO[Any]:
        """Open the file, which is seekable. Text is UTF-8 unless `encoding` says otherwise.

        A read that touches a damaged block raises `DamagedError`.
        """
        if mode not in ("r", "rt", "rb"):
            raise io.UnsupportedOperation(f"an image is only read, so the mode cannot be {mode!r}")
        if mode == "rb" and (encoding, errors, newline) != (None, None, None):
            raise ValueError("binary mode takes no encoding, errors or newline")
        if self.parent.is_file() and not self.exists():
            # It raises if that file is no container.
            self.parent.iterdir()
        if not self._within or self.size is None:
            raise IsADirectoryError(errno.EISDIR, "this is a folder", str(self))
        file = cast(BinaryIO, self._image.reader(self._within))
        warn(self._image.native.take_notes())
        return (
            file if mode == "rb" else io.TextIOWrapper(file, encoding or "utf-8", errors, newline)
        )

    def read_bytes(self) -> bytes:
        """Give all of the file."""
        with self.open("rb") as file:
            return file.read()

    def read_text(self, encoding: str | None = None, errors: str | None = None) -> str:
        """Give all of the file as text."""
        with self.open(encoding=encoding, errors=errors) as file:
            return file.read()

    def info(self) -> Info:
        """Read the headers of this container. What fails is in the result, and is not raised."""
        return settle(self._image.native.info(self._within), self._image.named(Info))

    def extract(
        self,
        folder: StrPath,
        *,
        include: str | Iterable[str] = (),
        exclude: str | Iterable[str] = (),
        overwrite: bool = False,
        escape_names: bool = False,
        progress: Progress | None = None,
    ) -> Extracted:
        """Write what it holds into `folder`. A file that is no container is itself written there.

        `include` and `exclude` are globs, such as `*.txt`. With `escape_names`, a name that Windows
        forbids is changed. A damaged file is left out, and is raised once the others are written.
        """
        work = _native.Work(progress, overwrite, escape_names)
        globs = _texts(include), _texts(exclude)
        outcome = _native.extract(
            self._image.native, self._within, os.fsdecode(folder), *globs, work
        )
        return settle(outcome, Extracted)

    def search(
        self,
        sought: str | bytes,
        *,
        ignore_case: bool = False,
        limit: int = 100_000,
        progress: Progress | None = None,
    ) -> list[Place]:
        """Find a text, or some bytes, in all files below it, also in those that are compressed.

        A text is sought as UTF-8, UTF-16 and Shift-JIS. After `limit` places it stops and warns.
        """
        if not isinstance(sought, str | bytes):
            raise TypeError(f"what is sought is str or bytes, not {type(sought).__name__}")
        work = _native.Work(progress)
        outcome = self._image.native.search(self._within, sought, ignore_case, limit, work)
        return settle(outcome, list_of(Place))


def _texts(texts: str | Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def _is_safe(name: str) -> bool:
    """Say whether it is one step, on this system too."""
    return name not in ("", ".", "..") and "\0" not in name and PurePath(name).name == name
