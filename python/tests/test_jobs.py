"""Each job gives what the command gives."""

import pathlib
import shutil
import zipfile
from datetime import timedelta

import pytest

import karuta


def files_in(folder):
    paths = pathlib.Path(folder).rglob("*")
    return {path.relative_to(folder): path.read_bytes() for path in paths if path.is_file()}


@pytest.fixture
def shelf():
    pathlib.Path("shelf").mkdir()
    for name in ["game.nsp", "update.nsp", "tools.nro"]:
        shutil.copy(name, "shelf")
    with zipfile.ZipFile("shelf/a.zip", "w") as archive:
        archive.write("game.3ds")
    return pathlib.Path("shelf")


def test_a_shelf_has_the_commands_json(shelf, keys, command):
    found, reports = karuta.scan(shelf, keys=keys), karuta.verify(shelf, keys=keys)
    assert [it.to_dict() for it in found] == command("info -r shelf --json")
    assert [it.to_dict() for it in reports] == command("verify -r shelf --json")
    assert [it.verdict for it in reports] == ["intact"] * 4
    for record in [*found, *reports, *found[1].titles, *reports[0].checks]:
        assert not [name for name in record.to_dict() if not hasattr(record, name)]
    assert [karuta.open(it.source, keys=keys).titles for it in found] == [it.titles for it in found]


def test_a_state_is_shared_with_the_command(shelf, keys, command):
    def remembered(**more):
        return {it.remembered for it in karuta.verify(shelf, keys=keys, state="state", **more)}

    assert remembered() == {False}
    assert remembered() == {True}
    assert {it["remembered"] for it in command("verify -r shelf --state state --json")} == {True}
    assert remembered(recheck=timedelta(0)) == {False}


def test_a_catalogue_says_what_is_listed(game, keys):
    assert game.verify(catalogue="catalogue.dat").catalogue["games"]
    (other,) = karuta.verify("game.cia", keys=keys, catalogue=[pathlib.Path("catalogue.dat")])
    assert other.catalogue is None
    assert other.status != 0


@pytest.mark.parametrize(
    ("file", "arguments", "call"),
    [
        ("game.nsp", "convert --to nsz --level 3", lambda it: it.convert("own", to="nsz", level=3)),
        ("game.xci", "convert --to nsp", lambda it: it.convert("own", to="nsp")),
        ("game.cia", "decrypt", lambda it: it.decrypt("own")),
        ("game.nsp", "repack --mod mod", lambda it: it.repack("own", mods="mod")),
        ("game.3ds", "repack romfs --from changes", lambda it: it.repack("own", files="changes")),
    ],
)
def test_a_new_image_has_the_commands_bytes(keys, command, file, arguments, call):
    name, _, rest = arguments.partition(" ")
    command(f"{name} {file} {rest} -o other")
    with karuta.open(file, keys=keys) as image:
        call(image)
    assert pathlib.Path("own").read_bytes() == pathlib.Path("other").read_bytes()


def test_a_patch_finds_its_form(keys, command):
    command("patch game.3ds french.bps -o other.3ds")
    assert karuta.patch("game.3ds", "french.bps", "own.3ds", keys=keys).kind == "BPS"
    assert pathlib.Path("own.3ds").read_bytes() == pathlib.Path("other.3ds").read_bytes()


def test_an_update_is_extracted_over_its_base(keys, command):
    command("extract update.nsp romfs --base game.xci -o other")
    with karuta.open(pathlib.Path("update.nsp"), base="game.xci", keys=keys) as image:
        assert (image / "romfs").extract("own").files == 6
        assert (image / "romfs").extract("some", include="*.txt", exclude="text/**").files == 1
    assert files_in("own") == files_in("other")


def test_a_search_has_the_commands_places(game, command):
    places = (game / "romfs").search("GARDEN", ignore_case=True)
    assert [it.to_dict() for it in places] == command(
        "search game.nsp romfs -i --text GARDEN --json"
    )
    assert [it.text for it in places] == ["garden"]
    with pytest.warns(karuta.Note, match="limit="):
        assert len((game / "romfs").search(b"level", limit=5)) == 5


def test_saves_come_out_as_from_the_command(command):
    assert [it.to_dict() for it in karuta.saves("saves")] == command("saves saves --json")
    command("saves saves --for yuzu -o other")
    (save,) = karuta.extract_saves("saves", "own", emulator="yuzu")
    assert len(files_in(save.output)) == 2
    assert files_in("own") == files_in("other")


def test_damage_is_reported_and_the_whole_files_come_out(damaged):
    report = damaged.verify()
    assert (report.verdict, report.status) == ("damaged", 1)
    assert isinstance(report.errors[0], karuta.DamagedError)
    with pytest.raises(karuta.DamagedError) as raised:
        (damaged / "romfs").extract("out")
    assert raised.value.result.files == len(files_in("out")) == 5
    with pytest.raises(karuta.DamagedError):
        damaged.convert("damaged.zcci")
    assert not pathlib.Path("damaged.zcci").exists()


def test_nothing_is_replaced_unasked_and_an_input_never(game, keys):
    before = files_in(".")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        game.convert("game.xci", to="nsz")
    with pytest.raises(karuta.Error, match="input"):
        game.convert("game.nsp", to="nsz", overwrite=True)
    with open(b"game.nsp", "rb") as file, pytest.raises(karuta.Error, match="input"):
        karuta.open(file, keys=keys).convert("game.nsp", to="nsz", overwrite=True)
    assert files_in(".") == before


def test_a_note_is_a_warning_from_the_callers_line(keys):
    with karuta.open("game.3ds", keys=keys) as image, pytest.warns(karuta.Note) as notes:
        image.repack("new.3ds", remove="readme.txt")
    assert "signatures" in str(notes[0].message)
    assert notes[0].filename == __file__


def test_a_report_names_the_file_as_it_was_given(game, command):
    assert [game.verify().to_dict()] == command("verify game.nsp --json")
    assert [game.info().to_dict()] == command("info -r game.nsp --json")


def test_changes_take_any_kind_of_path(game):
    done = game.repack("new.nsp", files={"text\\en.txt": b"1"}, remove=game / "romfs/readme.txt")
    assert (done.replaced, done.added, done.removed) == (1, 0, 1)
    with pytest.raises(ValueError, match="both"):
        game.repack("other.nsp", files={"readme.txt": b"1"}, remove="readme.txt")


def test_a_folder_without_an_image_does_not_pass(keys):
    pathlib.Path("mod/a.rar").write_bytes(b"Rar!\x1a\x07\x01\x00" + bytes(100))
    with pytest.raises(karuta.NotFoundError, match="nothing was checked"):
        karuta.verify("mod", keys=keys)
