"""The kinds of arguments, and the forms in which the native module takes them."""

import operator
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

StrPath: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = StrPath | Iterable[StrPath]
Progress: TypeAlias = Callable[[int, int], object]

LEVELS = range(1, 23)
LONGEST_PATH = 32_767


def name_of(path: StrPath | bytes) -> str:
    """Give a path on the disk. What is rather a file's content is refused, and is not shown."""
    name = os.fsdecode(path)
    if len(name) > LONGEST_PATH or "\0" in name:
        raise ValueError("this is no path; the bytes of an image can be opened in an io.BytesIO")
    return name


def names_of(paths: Paths) -> list[str]:
    """Take one path as well as several."""
    if isinstance(paths, str | bytes | os.PathLike):
        return [name_of(paths)]
    return [name_of(path) for path in paths]


def text_of(path: StrPath) -> str:
    """Give a path within an image, where a backslash is taken for `/` on every system."""
    return os.fspath(path).replace("\\", "/")


def id_of(title: str | int | None) -> str | None:
    """Take a title's ID as a number too."""
    return f"{title:016x}" if isinstance(title, int) else title


@dataclass(frozen=True)
class Destination:
    """A file to write, the files that it must not replace, and how to compress it."""

    path: str
    inputs: list[str]
    level: int | None = None
    blocks: bool = False

    def __post_init__(self) -> None:
        if self.level is not None and operator.index(self.level) not in LEVELS:
            raise ValueError(f"level is from 1 to 22, not {self.level!r}")


@dataclass(frozen=True)
class Changing:
    """Mods, and further changes that count from `path`."""

    mods: list[str]
    path: str
    folder: str | None
    files: dict[str, bytes]
    remove: list[str]


@dataclass(frozen=True)
class SaveChoice:
    """Which saves to take, and where to write them."""

    title: str | None
    path: str | None
    folder: str | None = None
    emulator: str | None = None
    user: str | None = None
