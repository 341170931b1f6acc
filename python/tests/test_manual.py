"""The manual's examples, and the docstrings."""

import doctest
import inspect
import pathlib
import re
import runpy
import sys

import pytest

import karuta

TOP = pathlib.Path(__file__).parents[2]


def blocks(page, language):
    text = (TOP / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_transcripts_are_real():
    text = "\n".join(blocks("docs/python.md", "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert (failed, tried > 20) == (0, True)


def test_the_script_writes_a_page(monkeypatch):
    (script,) = blocks("docs/python.md", "python")
    pathlib.Path("shelf.py").write_text(script, encoding="utf-8")
    monkeypatch.setattr(sys, "argv", ["shelf.py", ".", "switch.keys", "3ds.keys"])
    runpy.run_path("shelf.py")
    page = pathlib.Path("shelf.html").read_text(encoding="utf-8")
    assert page.count("data:image/jpeg") == 4
    assert page.count("data:image/png") == 3
    assert "0100ca2d00000800" in page


@pytest.mark.parametrize("page", ["README.md", "python/README.md"])
def test_the_first_example_runs(page, capsys):
    (example,) = blocks(page, "python")
    pathlib.Path("example.py").write_text(example, encoding="utf-8")
    runpy.run_path("example.py")
    assert "Welcome to the garden." in capsys.readouterr().out


def test_every_public_name_has_a_docstring():
    for name in karuta.__all__:
        item = getattr(karuta, name)
        members = vars(item).items() if inspect.isclass(item) else []
        for own in [item, *(member for name, member in members if not name.startswith("_"))]:
            assert own.__doc__, own
    assert (pathlib.Path(karuta.__file__).parent / "py.typed").exists()
