"""Paths and files within an image behave as those on a disk."""

import io
import pathlib
import random
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from PIL import Image as Picture

import karuta


@pytest.mark.parametrize(
    "pattern", ["*", "*.txt", "*/*", "**/*.bin", "text/??.txt", "[d]*", "no/*"]
)
@pytest.mark.parametrize("method", ["glob", "rglob"])
def test_globs_find_what_pathlib_finds(game, method, pattern):
    (game / "romfs").extract("out")

    def found(top):
        paths = getattr(top, method)(pattern)
        return sorted((path.relative_to(top).as_posix(), path.is_dir()) for path in paths)

    assert found(game / "romfs") == found(pathlib.Path("out"))


def test_a_path_knows_its_parts(game):
    path = game / "romfs" / pathlib.Path("text", "en.txt")
    assert (path.name, path.stem, path.suffix, path.size) == ("en.txt", "en", ".txt", 23)
    assert path.with_name("ja.txt").read_text() == "庭へようこそ。\n"
    assert {path.parent, game / "romfs/text"} == {game.root.joinpath("romfs", "text")}
    assert sorted(child.name for child in path.parent.iterdir()) == ["en.txt", "ja.txt"]
    assert (path.parent / "../readme.txt").is_file()


def test_the_wrong_kind_of_path_raises_what_the_system_would(game):
    for path in [game / "romfs/none", game / "romfs/readme.txt/below"]:
        assert (path.exists(), path.is_dir(), path.is_file()) == (False, False, False)
    with pytest.raises(FileNotFoundError) as raised:
        (game / "romfs/none").read_bytes()
    assert isinstance(raised.value, karuta.Error)
    with pytest.raises(IsADirectoryError):
        (game / "romfs/text").read_bytes()
    with pytest.raises(NotADirectoryError):
        (game / "romfs/readme.txt").iterdir()
    with pytest.raises(NotADirectoryError):
        (game / "romfs/readme.txt/below").read_bytes()
    with pytest.raises(io.UnsupportedOperation):
        (game / "romfs/readme.txt").open("wb")


def test_a_file_reads_and_seeks_as_one_in_memory(game, keys):
    chance = random.Random(1)
    data = chance.randbytes(9_000_000)
    game.repack("large.nsp", files={"large": data})
    with karuta.open("large.nsp", keys=keys) as image, (image / "romfs/large").open("rb") as file:
        assert file.read() == data
        model = io.BytesIO(data)
        for _ in range(60):
            offset, size = chance.randrange(len(data) + 9), chance.choice([0, 7, 200_000, 1 << 20])
            assert file.seek(offset) == model.seek(offset)
            for _ in range(3):
                assert file.read(size) == model.read(size)
            own, other = bytearray(100), bytearray(100)
            assert (file.readinto(own), own) == (model.readinto(other), other)
            assert (file.readline(), file.tell()) == (model.readline(), model.tell())


def test_zipfile_text_and_pillow_take_a_file(game, keys):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        writer.writestr("a.txt", "packed")
    game.repack("more.nsp", files={"a.zip": archive.getvalue(), "a.jpg": game.icon()})
    with karuta.open("more.nsp", keys=keys) as image:
        with (image / "romfs/a.zip").open("rb") as file:
            assert zipfile.ZipFile(file).read("a.txt") == b"packed"
        with (image / "romfs/a.jpg").open("rb") as file:
            assert Picture.open(file).convert("RGB").size == (256, 256)
        with io.TextIOWrapper((image / "romfs/data/levels.csv").open("rb"), "ascii") as text:
            assert list(text)[-1] == "level 4000,16000000\n"


def test_only_a_read_of_the_damage_fails(damaged):
    with (damaged / "romfs/data/music.bin").open("rb") as file:
        assert len(file.read(100_000)) == 100_000
        with pytest.raises(karuta.DamagedError) as raised:
            file.read()
    assert raised.value.kind == "damaged"
    assert raised.value.location.endswith("data/music.bin")


def test_threads_share_an_image(game):
    path = game / "romfs/data/music.bin"
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(karuta.Path.read_bytes, [path] * 64)) == {path.read_bytes()}


def test_use_after_close_is_a_value_error(game):
    path = game / "romfs/readme.txt"
    file = path.open("rb")
    game.close()
    game.close()
    assert file.closed
    uses = [file.read, file.tell, path.exists, path.read_bytes, game.verify, game.icon, game.info]
    for use in [*uses, lambda: game.titles, lambda: game / "a", lambda: game.convert("a.nsz")]:
        with pytest.raises(ValueError, match="closed"):
            use()
