"""Each test gets the demo's files in its current folder. KARUTA names the command."""

import json
import os
import shutil
import subprocess
import warnings

import pytest

import karuta


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    subprocess.run([os.environ["KARUTA"], "demo", folder], check=True, capture_output=True)
    return folder


@pytest.fixture(autouse=True)
def in_demo(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "demo"))
    for name in ["HOME", "USERPROFILE", "APPDATA", "XDG_CONFIG_HOME", "XDG_DATA_HOME"]:
        monkeypatch.setenv(name, str(tmp_path))
    for name in [name for name in os.environ if name.startswith("KARUTA_KEY")]:
        monkeypatch.delenv(name)
    warnings.simplefilter("ignore", karuta.Note)


@pytest.fixture
def keys(in_demo):
    return karuta.Keys("switch.keys", "3ds.keys")


@pytest.fixture
def game(keys):
    with karuta.open("game.nsp", keys=keys) as image:
        yield image


@pytest.fixture
def command():
    """Run the command with the demo's keys, and give its lines of JSON."""

    def run(arguments):
        words = [os.environ["KARUTA"], *arguments.split(), "-k", "switch.keys", "-k", "3ds.keys"]
        done = subprocess.run(words, capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == 0, done.stderr
        return [json.loads(line) for line in done.stdout.splitlines() if "--json" in words]

    return run


@pytest.fixture
def damaged(keys):
    """Give a decrypted game with one wrong byte near the end of `data/music.bin`."""
    with karuta.open("game.3ds", keys=keys) as image:
        image.decrypt("damaged.3ds")
        music = (image / "romfs/data/music.bin").read_bytes()
    with open("damaged.3ds", "r+b") as file:
        file.seek(file.read().index(music) + 140_000)
        file.write(bytes([music[140_000] ^ 1]))
    with karuta.open("damaged.3ds", keys=keys) as image:
        yield image
