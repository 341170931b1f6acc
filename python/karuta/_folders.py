"""What takes whole folders: of images, or a console's own."""

import os
from datetime import timedelta
from typing import Literal

from karuta import _native
from karuta._arguments import Paths, Progress, SaveChoice, StrPath, id_of, names_of, text_of
from karuta._keys import Keys, native_keys
from karuta._records import Info, Report, Save, images_at, list_of, settle


def scan(paths: Paths, *, keys: Keys | None = None, progress: Progress | None = None) -> list[Info]:
    """Find the images at or under `paths`, also those in archives, and read their headers.

    One that cannot be read is among them, with its errors. `progress` counts images here.
    """
    outcome, sources = _native.scan(names_of(paths), _options(keys), _native.Work(progress))
    return settle(outcome, images_at(sources, Info))


def verify(
    paths: Paths,
    *,
    keys: Keys | None = None,
    catalogue: Paths = (),
    state: StrPath | None = None,
    recheck: timedelta | None = None,
    require_signed: bool = False,
    progress: Progress | None = None,
) -> list[Report]:
    """Verify each image that `scan` would find. An update is checked against its base among them.

    With a `catalogue` of checksums, or a folder of them, each must also be listed there. The file
    `state` keeps the results, so that a later call reads only what is new, has changed, was not
    sound, or was last read longer ago than `recheck`. The command can use the same file.
    """
    if state is None and recheck is not None:
        raise ValueError("recheck= needs state=")
    if recheck is not None and recheck < timedelta(0):
        raise ValueError("recheck= cannot be negative")
    audit = None if state is None else (os.fsdecode(state), recheck)
    options, work = _options(keys), _native.Work(progress)
    outcome, sources = _native.verify(
        names_of(paths), options, names_of(catalogue), require_signed, audit, work
    )
    return settle(outcome, images_at(sources, Report))


def saves(file: StrPath, *, keys: Keys | None = None, title: str | int | None = None) -> list[Save]:
    """List the saves of a 3DS's SD card, a NAND backup, a partition or a folder of Switch saves.

    `title` takes only those with that ID. If some cannot be read, it raises an error whose
    `result` has the others.
    """
    choice = SaveChoice(id_of(title), path=None)
    outcome = _native.saves(os.fsdecode(file), _options(keys), choice, _native.Work(None))
    return settle(outcome, list_of(Save))


def extract_saves(
    file: StrPath,
    folder: StrPath,
    *,
    keys: Keys | None = None,
    title: str | int | None = None,
    path: StrPath | None = None,
    emulator: Literal["azahar", "yuzu"] | None = None,
    user: str | None = None,
    check: bool = True,
    overwrite: bool = False,
    escape_names: bool = False,
    progress: Progress | None = None,
) -> list[Save]:
    """Write the files of each save that `saves` lists, or of that at `path`, below `folder`.

    With an `emulator`, `folder` is Azahar's user folder or yuzu's `nand`, and `user` is the profile
    of yuzu that is to get the users' saves. A damaged file is left out, and is raised once the
    others are written; without `check` it is written as it is stored.
    """
    own_path = None if path is None else text_of(path)
    choice = SaveChoice(id_of(title), own_path, os.fsdecode(folder), emulator, user)
    work = _native.Work(progress, overwrite, escape_names)
    return settle(
        _native.saves(os.fsdecode(file), _options(keys, check), choice, work), list_of(Save)
    )


def _options(keys: Keys | None, check: bool = True) -> _native.Options:
    return _native.Options(native_keys(keys), [], None, check)
