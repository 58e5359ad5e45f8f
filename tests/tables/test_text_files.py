"""Encodings and line ends, for every kind of text file."""

import math

import pytest

from relbook import InputError, ModelWarning, faulttree
from relbook._text import read_text
from relbook.workbook import _yaml

GALILEO = (
    'toplevel "T";\n// a comment\n"T" or "Kühler" "B";\n"Kühler" lambda=0.1;\n"B" lambda=0.2;\n'
)
OPEN_PSA = """<?xml version="1.0"?>
<opsa-mef><define-fault-tree name="plant">
<define-gate name="T"><or><basic-event name="Kühler"/><basic-event name="B"/></or></define-gate>
<define-basic-event name="Kühler"><float value="0.1"/></define-basic-event>
<define-basic-event name="B"><float value="0.2"/></define-basic-event>
</define-fault-tree></opsa-mef>
"""


def tree(path):
    found = faulttree.read(path)
    return "Kühler" in found.events, pytest.approx(found.unreliability(1.0))


FILES = {
    "tree.dft": (GALILEO, tree, (True, -math.expm1(-0.3))),
    "tree.xml": (OPEN_PSA, tree, (True, 0.28)),
    "run.yaml": (
        "# a comment\nname: Kühler\nk:\n  - 2\n",
        _yaml.read,
        {"name": "Kühler", "k": ["2"]},
    ),
}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("name", FILES)
def test_encodings_and_line_ends(tmp_path, recwarn, name, encoding, end):
    content, read, expected = FILES[name]
    (path := tmp_path / name).write_bytes(content.replace("\n", end).encode(encoding))
    assert read(path) == expected
    assert any(w.category is ModelWarning for w in recwarn) == (encoding == "cp1252")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["ISO-8859-2", "UTF-16"])
def test_xml_declares_its_encoding(tmp_path, encoding):
    content = OPEN_PSA.replace("?>", f' encoding="{encoding}"?>').replace("Kühler", "čerpadlo")
    (path := tmp_path / "t.xml").write_bytes(content.encode(encoding))
    assert "čerpadlo" in faulttree.read(path).events


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("cp1252", "Größe – pompe à eau, 20 µm, N/mm²"),
        ("cp1250", "łożysko"),
        ("cp1251", "Главный насос"),
        ("cp1253", "κύρια αντλία"),
        ("gbk", "泵"),
        ("cp932", "ポンプ 冷却器"),
        ("cp949", "냉각수 펌프"),
    ],
)
def test_a_code_page_is_guessed_aloud(tmp_path, monkeypatch, page, words):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1252")
    (path := tmp_path / "t").write_bytes(words.encode(page))
    with pytest.warns(ModelWarning, match="RELBOOK_ENCODING"):
        assert read_text(path) == words


@pytest.mark.filterwarnings("error")
def test_the_user_names_the_code_page(tmp_path, monkeypatch):
    monkeypatch.setenv("RELBOOK_ENCODING", "cp1250")
    (path := tmp_path / "t").write_bytes("čerpadlo".encode("cp1250"))
    assert read_text(path) == "čerpadlo"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\nb".encode("utf-16")[:-1], "line 2.*cut short"),
        ("Kühler\n".encode() + "Kühler".encode("cp1252"), "other lines are not"),
        (b"a\nb\x1b[0m", "line 2.*control character"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
    ],
)
def test_damaged_text(tmp_path, content, message):
    (path := tmp_path / "t").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(path)


def test_no_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
