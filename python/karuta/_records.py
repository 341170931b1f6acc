"""Reports. Their attributes are the fields of the command's JSON."""

import copy
import json
import pathlib
import typing
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeVar

from karuta._errors import Error, from_fields, warn

_T = TypeVar("_T")
_R = TypeVar("_R", bound="Record")


class Record:
    """What all titles and reports have. What is unknown is None, and IDs are hex digits."""

    _attributes: ClassVar[dict[str, Any]] = {}
    _shown: ClassVar[tuple[str, ...]] = ()

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields
        for name, kind in self._attributes.items():
            setattr(self, name, _converted(fields.get(name), kind))

    def __init_subclass__(cls) -> None:
        hints = typing.get_type_hints(cls)
        cls._attributes = {name: kind for name, kind in hints.items() if not name.startswith("_")}

    def to_dict(self) -> dict[str, Any]:
        """Give all its fields as plain values, as the command's JSON has them."""
        return copy.deepcopy(self._fields)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._fields == other._fields

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={getattr(self, name)!r}" for name in self._shown)
        return f"<{type(self).__name__} {shown}>"


def _converted(value: Any, kind: Any) -> Any:
    if typing.get_origin(kind) is not list:
        return copy.deepcopy(value)
    (item,) = typing.get_args(kind)
    make = from_fields if item is Error else item
    return [make(fields) for fields in value or []]


class Title(Record):
    """A game, an update, an add-on, a part of the system, or homebrew."""

    _shown = ("name", "id", "kind", "display_version")

    id: str | None
    """Its ID. Homebrew has none."""
    kind: str | None
    """Such as `Application`, `Patch`, `AddOnContent` or `Homebrew`."""
    name: str | None
    """Its name, in English if it has one."""
    publisher: str | None
    """Its publisher, in that language."""
    version: int | None
    """Its version, as the system counts."""
    display_version: str | None
    """Its version, as players see it."""
    base_id: str | None
    """The game of an update or an add-on."""
    names: dict[str, dict[str, str]] | None
    """A `name` and a `publisher` under the tag of each language."""
    languages: list[str] | None
    """On the Switch, the tags of the languages that it claims."""
    ratings: dict[str, int] | None
    """The lowest age under each board."""
    regions: list[str] | None
    """On the 3DS, where it may be played."""
    required_system: str | None
    """On the Switch, the oldest system that runs it."""
    product_code: str | None
    """On the 3DS, such as `CTR-P-DEMO`."""


class _Overview(Record):
    _shown = ("file", "format", "verdict")

    file: str
    """The image's file, or the archive that it lies in."""
    member: str | None
    """Its path in that archive."""
    source: pathlib.Path | None
    """From `scan` and `verify`, both together, as `open` takes them. The JSON lacks this."""
    format: str | None
    """Such as `NSP` or `CIA`."""
    size: int | None
    """Its size in bytes."""
    verdict: str
    """`readable`, `intact` or `partly_checked`; or what is wrong, such as `damaged`."""
    status: int
    """The command's exit status for this image alone, which is 0 if nothing is wrong."""
    titles: list[Title]
    """The titles that it holds."""
    notes: list[str]
    """What is worth knowing but is no fault, such as what could not be checked."""
    errors: list[Error]
    """All that is wrong. None of them was raised."""


class Info(_Overview):
    """The headers and metadata of an image."""

    path: str
    """The path within the image that was asked for."""
    details: dict[str, Any]
    """Every header field, under its structure."""
    save: dict[str, Any] | None
    """For a save, its `id`, `kind`, `user` and `time`."""


class Check(Record):
    """One thing that a verification has checked."""

    _shown = ("path", "subject", "outcome")

    path: str
    """Where in the image it lies."""
    subject: str
    """What was checked, in words that may change."""
    outcome: str
    """`passed`, `signed`, `unsigned`, `skipped`, `noted` or `failed`."""
    detail: str | None
    """What more there is to say."""


class Report(_Overview):
    """What the verification of one image has found."""

    signed: bool
    """Whether every signature is the vendor's."""
    signed_before_decryption: bool
    """Whether some signature holds only for the image as it was before it was decrypted."""
    catalogue: dict[str, Any] | None
    """If a catalogue lists it: the `games`, the `form`, and whether it is a `bad_dump`."""
    remembered: bool
    """Whether this comes from the state, and the image was not read."""
    checks: list[Check]
    """Every check."""


class Extracted(Record):
    """What an extraction has written."""

    _shown = ("files", "bytes")

    files: int
    """How many files."""
    bytes: int
    """How many bytes they have."""


class Converted(Record):
    """What a conversion or a decryption has written."""

    _shown = ("output", "old_size", "new_size")

    file: str
    """The image."""
    output: str
    """The new file."""
    old_size: int
    """The size of the image."""
    new_size: int
    """That of the new file."""
    notes: list[str]
    """What it has warned of."""


class Repacked(Record):
    """What a repacking has changed."""

    _shown = ("replaced", "added", "removed")

    replaced: int
    """How many files have other bytes."""
    added: int
    """How many are new."""
    removed: int
    """How many are gone."""
    applied: list[str]
    """What the mods have come to, in words."""


class Patched(Record):
    """How a patch was applied."""

    _shown = ("kind", "form")

    kind: str
    """`xdelta`, `BPS` or `IPS`."""
    form: str
    """What the patch was for, in words, such as "its RomFS"."""
    is_part: bool
    """Whether that is a part of the dump, so that the result is the dump with a new part."""


class Place(Record):
    """Where a search has found something."""

    _shown = ("path", "offset", "encoding", "text")

    path: str
    """The file, from the top of the image."""
    offset: int
    """Where in the file, once that is unpacked."""
    encoding: str
    """`utf-8`, `utf-16le`, `utf-16be`, `shift-jis` or `bytes`."""
    within: str | None
    """What the file is compressed with, such as `zstd` or `yaz0`."""
    before: str
    """What stands just before."""
    text: str
    """What stands there."""
    after: str
    """What stands just after."""


class Save(Record):
    """One save of a card or a backup."""

    _shown = ("name", "id", "kind", "path")

    id: str | None
    """The game's ID, or else its own."""
    kind: str
    """`save`, `extdata`, `device`, `bcat`, `cache` or `system`."""
    user: str | None
    """The user of a Switch whose it is."""
    time: int | None
    """When a Switch has last written it, in seconds since 1970."""
    name: str | None
    """The game's name, if that can be known."""
    path: str
    """Where it lies in the card or the backup."""
    output: str | None
    """The folder that its files were written to, if they were."""


def settle(outcome: str, make: Callable[[Any], _T]) -> _T:
    """Give the result of a native call, after its notes. It raises the gravest of its errors."""
    fields = json.loads(outcome)
    result = make(fields["result"])
    warn(fields["notes"])
    if fields["gravest"] is None:
        return result
    error = from_fields(fields["gravest"])
    error.errors, error.result = [from_fields(other) for other in fields["errors"]], result
    raise error


def list_of(record: type[_R]) -> Callable[[Any], list[_R]]:
    """Make a record of each item."""
    return lambda items: [record(fields) for fields in items]


_O = TypeVar("_O", bound=_Overview)


def images_at(sources: Sequence[pathlib.Path], record: type[_O]) -> Callable[[Any], list[_O]]:
    """Make a record of each image, with the path that it opens by."""

    def make(items: Any) -> list[_O]:
        images = list_of(record)(items)
        for image, source in zip(images, sources, strict=True):
            image.source = source
        return images

    return make
