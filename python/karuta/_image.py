"""An image, and the new ones that can be made of it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import PurePath, PurePosixPath
from typing import TypeAlias

from karuta import _native
from karuta._arguments import (
    Changing,
    Destination,
    Paths,
    Progress,
    StrPath,
    id_of,
    name_of,
    names_of,
    text_of,
)
from karuta._files import SeekableFile, SharedFile
from karuta._keys import Keys, native_keys
from karuta._opened import Opened
from karuta._path import Path
from karuta._records import Converted, Info, Patched, Repacked, Report, Title, list_of, settle


class Image:
    """An open image, which `karuta.open` gives. Threads can share it.

    Each method that writes an image verifies this one first, and never replaces an input. Its
    output gets its name only once it is whole.
    """

    def __init__(self, opened: Opened, inputs: list[str]) -> None:
        self._opened, self._inputs = opened, inputs

    def __enter__(self) -> Image:
        self._opened.ensure_open()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<karuta.Image {self.name!r}, {'closed' if self.closed else self.format}>"

    def close(self) -> None:
        """Let go of its files. Any later use of it, its paths or their files is a `ValueError`."""
        self._opened.close()

    @property
    def closed(self) -> bool:
        """Whether it is closed."""
        return self._opened.is_closed

    @property
    def name(self) -> str:
        """The path that it was opened by."""
        return self._opened.name

    @property
    def format(self) -> str:
        """What it is, such as `NSP` or `CIA`."""
        return self._opened.native.format()

    @property
    def titles(self) -> list[Title]:
        """The titles that it holds. `info` gives what can be told of them without a key."""
        return settle(self._opened.native.titles(), list_of(Title))

    @property
    def root(self) -> Path:
        """Its top. In a package, `romfs` and `exefs` lead from there to the main program."""
        self._opened.ensure_open()
        return Path(self._opened, PurePosixPath())

    def __truediv__(self, path: StrPath) -> Path:
        return self.root / path

    def icon(self, language: str | None = None) -> bytes:
        """Give the title's icon: a JPEG from the Switch, a PNG from the 3DS.

        A Switch game may have one for each `language`, which is a tag such as `ja`.
        """
        return self._opened.native.icon(language)

    def info(self) -> Info:
        """Read its headers and metadata. What fails is in the result, and is not raised."""
        return self.root.info()

    def verify(
        self,
        *,
        catalogue: Paths = (),
        require_signed: bool = False,
        progress: Progress | None = None,
    ) -> Report:
        """Check every hash and signature. What is wrong is in the report, and is not raised.

        With a `catalogue` of checksums, or a folder of them, it must also be listed there.
        """
        work = _native.Work(progress)
        outcome = self._opened.native.verify(names_of(catalogue), require_signed, work)
        return settle(outcome, self._opened.named(Report))

    def convert(
        self,
        output: StrPath,
        *,
        to: str | None = None,
        level: int | None = None,
        blocks: bool = False,
        decrypt: bool = False,
        overwrite: bool = False,
        progress: Progress | None = None,
    ) -> Converted:
        """Write it in the format that `to` says, or else the extension of `output`.

        `to` is an extension such as `nsz`, or `compressed` or `uncompressed`. `level` is zstd's,
        from 1 to 22, and is 18 if it is left out. An NSZ in `blocks` can be read in any order.
        """
        target = to or PurePath(output).suffix.removeprefix(".")
        if not target:
            raise ValueError(
                "nothing says what to make of it: pass to=, or give output an extension"
            )
        destination = Destination(os.fsdecode(output), self._inputs, level, blocks)
        work = _native.Work(progress, overwrite)
        return settle(
            _native.convert(self._opened.native, destination, target, decrypt, work),
            self._opened.named(Converted),
        )

    def decrypt(
        self, output: StrPath, *, overwrite: bool = False, progress: Progress | None = None
    ) -> Converted:
        """Write a copy that opens with no key."""
        destination = Destination(os.fsdecode(output), self._inputs)
        work = _native.Work(progress, overwrite)
        return settle(
            _native.convert(self._opened.native, destination, None, True, work),
            self._opened.named(Converted),
        )

    def repack(
        self,
        output: StrPath,
        *,
        mods: Paths = (),
        files: StrPath | Mapping[str, bytes] | None = None,
        remove: Path | StrPath | Iterable[Path | StrPath] = (),
        under: Path | StrPath = "romfs",
        level: int | None = None,
        blocks: bool = False,
        overwrite: bool = False,
        progress: Progress | None = None,
    ) -> Repacked:
        """Write a copy with mods or other changes built in.

        `mods` are folders or archives as they were downloaded, of which a later one wins. `files`
        is a folder of new files, or has their bytes by their paths. Those paths, and the ones to
        `remove`, count from the path `under`. `level` and `blocks` are as for `convert`.
        """
        folder = None if files is None or isinstance(files, Mapping) else os.fsdecode(files)
        given = files.items() if isinstance(files, Mapping) else ()
        top = self.root.joinpath(str(under) if isinstance(under, Path) else under)
        unwanted = [remove] if isinstance(remove, Path | str | os.PathLike) else remove
        changing = Changing(
            mods=names_of(mods),
            path=str(top) if top.parts else "",
            folder=folder,
            files={text_of(path): bytes(memoryview(data)) for path, data in given},
            remove=[
                text_of(it.relative_to(top) if isinstance(it, Path) else it) for it in unwanted
            ],
        )
        if both := changing.files.keys() & changing.remove:
            raise ValueError(f"{both.pop()!r} is both among the files and to be removed")
        inputs = self._inputs + changing.mods + names_of(folder or ())
        destination = Destination(os.fsdecode(output), inputs, level, blocks)
        work = _native.Work(progress, overwrite)
        return settle(_native.repack(self._opened.native, destination, changing, work), Repacked)


Source: TypeAlias = StrPath | SeekableFile
Bases: TypeAlias = Source | Image | list[Source | Image] | None


def open(
    file: Source,
    *,
    base: Bases = None,
    keys: Keys | None = None,
    title: str | int | None = None,
    check: bool = True,
) -> Image:
    """Open an image, which is told by its content. Only its outermost header is read.

    `file` is a path or a seekable binary file. A path may also be a part of a split file, a folder
    of loose contents, an SD card, or a ZIP or 7z with one image. A file is never closed, and other
    threads read it during long work.

    `base` is the game of an update, or a list of games. `title` is the ID that `romfs` and `exefs`
    lead to in a package of several. Without `check`, reads are not held against their hashes.
    """
    with ExitStack() as own_bases:
        options, inputs = _options(base, keys, title, check, own_bases)
        if isinstance(file, str | bytes | os.PathLike):
            name = name_of(file)
            # Files are opened again later, when the current folder may be another.
            native = _native.Image(os.path.join(os.getcwd(), name), None, options)
            return Image(Opened(native, name), inputs)

        shared, path = SharedFile(file), getattr(file, "name", None)
        name = os.fsdecode(path) if isinstance(path, str | bytes | os.PathLike) else ""
        name = name if os.path.basename(name) else "<file>"
        native = _native.Image(os.path.basename(name), (shared.read_at, shared.size), options)
        return Image(Opened(native, name), [*inputs, os.path.abspath(name)])


def patch(
    file: StrPath,
    patch: StrPath,
    output: StrPath,
    *,
    base: Bases = None,
    keys: Keys | None = None,
    title: str | int | None = None,
    check: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Patched:
    """Apply an xdelta, a BPS or an IPS to `file`, in whichever form of it the patch wants.

    That may be the dump decrypted or trimmed, its program, or its RomFS. If none fits, the error's
    kind is `wrong_base`. The other arguments are as for `open`.
    """
    with ExitStack() as own_bases:
        options, _ = _options(base, keys, title, check, own_bases)
        file, patch, output = names_of([file, patch, output])
        return settle(
            _native.patch(file, patch, output, options, _native.Work(progress, overwrite)), Patched
        )


def _options(
    base: Bases, keys: Keys | None, title: str | int | None, check: bool, own_bases: ExitStack
) -> tuple[_native.Options, list[str]]:
    """Give the options, and the files on the disk of the bases that are file objects."""
    given: Iterable[Source | Image] = (
        base if isinstance(base, list | tuple) else [] if base is None else [base]
    )
    bases = [
        it if isinstance(it, Image) else own_bases.enter_context(open(it, keys=keys, check=check))
        for it in given
    ]
    natives = [image._opened.native for image in bases]
    options = _native.Options(native_keys(keys), natives, id_of(title), check)
    return options, [path for image in bases for path in image._inputs]
