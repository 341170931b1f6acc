# A result of the type str is JSON: see `_records.settle`.

from collections.abc import Callable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import final

from karuta._arguments import Changing, Destination, Progress, SaveChoice

__all__ = [
    "VERSION",
    "File",
    "Image",
    "Keys",
    "Options",
    "Work",
    "at_exit",
    "convert",
    "extract",
    "patch",
    "repack",
    "saves",
    "scan",
    "verify",
]

VERSION: str

@final
class Keys:
    def __new__(cls, files: Sequence[str] | None) -> Keys: ...
    def files(self) -> list[str]: ...

@final
class Options:
    def __new__(
        cls, keys: Keys, bases: Sequence[Image], title: str | None, check: bool
    ) -> Options: ...

@final
class Work:
    def __new__(
        cls, progress: Progress | None, overwrite: bool = False, escape_names: bool = False
    ) -> Work: ...

@final
class File:
    def size(self) -> int: ...
    def read(self, offset: int, size: int) -> bytes: ...

@final
class Image:
    def __new__(
        cls,
        file: str,
        file_object: tuple[Callable[[int, int], bytes], int] | None,
        options: Options,
    ) -> Image: ...
    def close(self) -> None: ...
    def format(self) -> str: ...
    def titles(self) -> str: ...
    def icon(self, language: str | None) -> bytes: ...
    def info(self, path: str) -> str: ...
    def size(self, path: str) -> int | None: ...
    def list(self, path: str) -> Sequence[tuple[str, int | None]]: ...
    def file(self, path: str) -> File: ...
    def take_notes(self) -> Sequence[str]: ...
    def verify(self, catalogues: Sequence[str], require_signed: bool, work: Work) -> str: ...
    def search(
        self, path: str, sought: str | bytes, ignore_case: bool, limit: int, work: Work
    ) -> str: ...

def at_exit() -> None: ...
def scan(paths: Sequence[str], options: Options, work: Work) -> tuple[str, list[Path]]: ...
def verify(
    paths: Sequence[str],
    options: Options,
    catalogues: Sequence[str],
    require_signed: bool,
    state: tuple[str, timedelta | None] | None,
    work: Work,
) -> tuple[str, list[Path]]: ...
def saves(file: str, options: Options, choice: SaveChoice, work: Work) -> str: ...
def extract(
    image: Image, path: str, folder: str, include: Sequence[str], exclude: Sequence[str], work: Work
) -> str: ...
def convert(
    image: Image, to: Destination, target: str | None, decrypt: bool, work: Work
) -> str: ...
def repack(image: Image, to: Destination, changing: Changing, work: Work) -> str: ...
def patch(file: str, patch: str, output: str, options: Options, work: Work) -> str: ...
