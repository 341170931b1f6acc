"""Errors, interruptions and bad input."""

import contextlib
import io
import os
import pathlib
import pickle
import random
import re
import shutil
import signal
import subprocess
import sys
import threading
import traceback

import pytest

import karuta


class OwnError(Exception):
    pass


class Watched(io.BytesIO):
    """A game that calls `on_read` before each read."""

    def __init__(self):
        super().__init__(pathlib.Path("game.nsp").read_bytes())
        self.on_read = lambda: None

    def read(self, size=-1):
        self.on_read()
        return super().read(size)


def fail(*_):
    raise OwnError


def test_each_kind_of_error_has_its_class():
    with pytest.raises(FileNotFoundError):
        karuta.open("none.nsp")
    with pytest.raises(karuta.UnknownFormatError):
        karuta.open("catalogue.dat")
    with pytest.raises(karuta.MissingKeyError) as raised:
        (karuta.open("game.nsp", keys=karuta.Keys()) / "romfs").iterdir()
    assert "karuta.Keys(" in raised.value.hint
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (type(copy), vars(copy)) == (karuta.MissingKeyError, vars(raised.value))


def test_keys_are_found_in_the_usual_places():
    (pathlib.Path.home() / ".switch").mkdir()
    shutil.copy("switch.keys", pathlib.Path.home() / ".switch/prod.keys")
    assert karuta.open("game.nsp").verify().verdict == "intact"


def test_no_key_is_shown():
    text = pathlib.Path("switch.keys").read_text()
    wrong = re.sub(r"= (\w+)", lambda key: "= " + key[1][::-1], text)
    pathlib.Path("wrong.keys").write_text(wrong)
    keys = karuta.Keys("wrong.keys")
    with pytest.raises(karuta.WrongKeyError) as raised:
        (karuta.open("game.nsp", keys=keys) / "romfs").iterdir()
    trace = traceback.TracebackException.from_exception(raised.value, capture_locals=True)
    shown = repr(keys) + repr(vars(raised.value)) + "".join(list(trace.format())[2:])
    secrets = re.findall(r"= (\w{32})", wrong)
    assert secrets
    assert not [key for key in secrets if key.lower() in shown.lower()]
    assert not [key for key in secrets if key.encode() in pickle.dumps(keys)]
    for content in [wrong, secrets[0], f"header_key = {secrets[0]}"]:
        with pytest.raises(ValueError, match=r"^Keys takes the paths [a-z, ]+$"):
            karuta.Keys(content)


def test_keys_reach_another_process(keys):
    assert karuta.open("game.nsp", keys=pickle.loads(pickle.dumps(keys))).verify().status == 0


@pytest.mark.parametrize("is_base", [False, True])
def test_a_file_object_that_has_failed_once_is_read_again(keys, is_base):
    file = Watched()
    image = karuta.open(
        "update.nsp" if is_base else file, base=file if is_base else None, keys=keys
    )
    file.on_read = fail
    with pytest.raises(OwnError):
        (image / "romfs/readme.txt").read_bytes()
    file.on_read = lambda: None
    assert (image / "romfs/readme.txt").read_text().startswith("This game")


def test_the_interpreter_ends_quietly_while_threads_read():
    script = """
import threading, karuta
path = karuta.open(open("game.nsp", "rb"), keys=karuta.Keys("switch.keys")) / "romfs/data/music.bin"
has_read = threading.Event()
def read():
    while path.read_bytes():
        has_read.set()
for _ in range(3):
    threading.Thread(target=read, daemon=True).start()
has_read.wait()
"""
    for _ in range(8):
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
        assert (done.returncode, done.stderr) == (0, b"")


def test_an_image_comes_from_any_seekable_file(game, keys):
    class Dribbling(Watched):
        def read(self, size=-1):
            return super().read(min(size, 1000))

    with open("game.nsp", "rb") as file:
        for source in [file, Dribbling()]:
            with karuta.open(source, keys=keys) as image:
                assert (image.titles, image.verify().verdict) == (game.titles, "intact")
        assert not file.closed
    with pytest.raises(TypeError):
        karuta.open(io.StringIO())


@pytest.mark.parametrize(
    "use",
    [
        lambda image: image.verify(),
        lambda image: image.info(),
        lambda image: image.convert("new.nsz"),
        lambda image: (image / "romfs").extract("out"),
        lambda image: (image / "romfs").search("a"),
        lambda image: (image / "romfs/readme.txt").read_bytes(),
        lambda image: (image / "romfs/readme.txt").exists(),
    ],
)
def test_a_file_objects_exception_comes_out_as_itself(keys, use):
    file = Watched()
    image = karuta.open(file, keys=keys)
    file.on_read = fail
    with pytest.raises(OwnError):
        use(image)


def test_progress_ends_at_the_total_and_its_exception_comes_out(game):
    calls = []
    game.verify(progress=lambda done, total: calls.append((done, total)))
    assert calls[-1][0] == calls[-1][1] > 0
    with pytest.raises(OwnError):
        game.verify(progress=fail)


def test_ctrl_c_stops_a_conversion_and_leaves_nothing(keys):
    file, reads, stopped = Watched(), [], threading.Event()
    image = karuta.open(file, keys=keys)
    file.on_read = lambda: reads.append(None)
    image.convert("whole.nsz")
    before, left = set(os.listdir()), iter(range(len(reads) // 2))

    def on_signal(*_):
        stopped.set()
        raise KeyboardInterrupt

    def interrupt_halfway():
        if next(left, None) is None and not stopped.is_set():
            signal.raise_signal(signal.SIGINT)
            assert stopped.wait(60)

    file.on_read = interrupt_halfway
    usual = signal.signal(signal.SIGINT, on_signal)
    with pytest.raises(KeyboardInterrupt):
        image.convert("new.nsz")
    signal.signal(signal.SIGINT, usual)
    assert image.verify().verdict == "intact"
    assert set(os.listdir()) == before


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it needs a named pipe")
def test_other_threads_run_while_it_waits_for_a_file():
    os.mkfifo("pipe")
    text = pathlib.Path("switch.keys").read_text()
    writer = threading.Timer(0.05, pathlib.Path("pipe").write_text, [text])
    writer.start()
    assert karuta.open("game.nsp", keys=karuta.Keys("pipe")).verify().verdict == "intact"
    writer.join()


@pytest.mark.parametrize("name", ["game.nsp", "game.xci", "game.3ds", "game.cia", "tools.nro"])
def test_a_mangled_image_gives_only_karutas_errors(keys, name):
    whole, chance, verdicts = pathlib.Path(name).read_bytes(), random.Random(name), set()
    for _ in range(40):
        data = bytearray(whole[: chance.choice([len(whole), chance.randrange(len(whole))])])
        offset = chance.randrange(0x400)
        data[offset : offset + 8] = chance.choice([b"\xff" * 8, bytes(8), chance.randbytes(8)])
        with contextlib.suppress(karuta.Error), karuta.open(io.BytesIO(data), keys=keys) as image:
            verdicts.add(image.verify().verdict)
            image.info()
            for path in image.root.rglob("*"):
                assert path.is_dir() or len(path.read_bytes()) == path.size
    assert "damaged" in verdicts


def test_wrong_arguments_are_refused(game):
    with pytest.raises(ValueError, match="level"):
        game.convert("new.nsz", level=99)
    with pytest.raises(karuta.Error, match="rar"):
        game.convert("new.rar")
    with pytest.raises(TypeError):
        karuta.open("game.nsp", keys="switch.keys")
    with pytest.raises(OSError, match="seek"):
        (game / "romfs/readme.txt").open("rb").seek(-1)
