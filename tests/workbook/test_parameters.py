import shutil

import pytest
import toy
from hypothesis import given
from hypothesis import strategies as st

from relbook import InputError, LimitError, workbook
from relbook.workbook import _cli, _papers, _parameters, _yaml


@pytest.fixture(scope="module")
def paper(recorded):
    return _papers.find(recorded, "toy")


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("times", "[1,2]", [1.0, 2.0]),
        ("times", "4", [4.0]),
        ("times", 4, [4.0]),
        ("times", "2, 3, 5", [2.0, 3.0, 5.0]),
        ("times", "2,3,5", [2.0, 3.0, 5.0]),
        ("times", "(1e-3, 2)", [0.001, 2.0]),
        ("times", ["1e3"], [1000.0]),
        ("doubled", "false", False),
        ("doubled", "TRUE", True),
        ("doubled", "no", False),
        ("rate", "1e-3", 0.001),
        ("rate", "1.16 E-06", 1.16e-6),
        ("reliability", "95%", 0.95),
        ("bounds", "[-1, 2]", [-1.0, 2.0]),
        ("bounds", "1e-3", [0.001, 0.001]),
        ("seed", "1e3", 1000),
        ("seed", "12345678901234567891", 12345678901234567891),
        ("behaviour", "Work", "work"),
        ("log", "null", None),
        ("name", "007", "007"),
        ("name", 2.5, "2.5"),
    ],
)
def test_values_mean_what_the_user_meant(paper, name, typed, meant):
    value = _parameters.complete(paper, {name: typed})[name]
    assert value == meant
    assert type(value) is type(meant)


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("rat", 1, "Did you mean 'rate'"),
        ("rate", "-1", "at least 0"),
        ("rate", "nan", "'rate'"),
        ("rate", float("inf"), "finite"),
        ("rate", True, "expected a number"),
        ("rate", "1,234", "'rate'"),
        ("rate", "__import__('os').getpid()", "'rate'"),
        ("rate", None, "a value is needed"),
        ("reliability", "1.2", "at most 1"),
        ("bounds", "[2, 1]", "minimum 2 is above the maximum 1"),
        ("bounds", "[1, 2, 3]", "minimum, maximum"),
        ("bounds", "0,001", "one number or two"),
        ("times", "[]", "empty"),
        ("times", "1,5", "one number or two"),
        ("times", [[1]], "expected a number"),
        ("times", [1] * 1001, "at most 1000"),
        ("seed", "1.5", "whole number"),
        ("doubled", "maybe", "true or false"),
        ("behaviour", "wrk", "Did you mean 'work'"),
        ("factors", "nowhere.csv", "does not exist"),
    ],
)
def test_bad_values_are_refused_by_name(paper, name, typed, message):
    with pytest.raises(InputError, match=message):
        _parameters.complete(paper, {name: typed})


@given(
    st.sampled_from(["rate", "times", "bounds", "doubled", "name", "factors", "seed"]),
    st.recursive(st.none() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=3),
)
def test_any_value_is_refused_or_survives_the_parameter_file(paper, tmp_path_factory, name, value):
    try:
        values = _parameters.complete(paper, {name: value})
    except InputError:
        return
    file = tmp_path_factory.mktemp("yaml") / "parameters.yaml"
    file.write_text(_yaml.dump(_parameters.plain(paper, values)), "utf-8")
    assert _parameters.gather(paper, {}, file)[0] == values


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.filterwarnings("ignore::relbook.ModelWarning")
def test_parameter_files_as_people_save_them(paper, tmp_path, encoding, line_end):
    text = "# für uns\nrate:\t1e-3 \ntimes:\n\t- 1\n\t- 2\nname: Kühler\ndoubled: false\n"
    file = tmp_path / "mine.yaml"
    file.write_bytes(text.replace("\n", line_end).encode(encoding))
    values = _parameters.gather(paper, {"doubled": "true"}, file)[0]
    found = [values[name] for name in ("rate", "times", "name", "doubled")]
    assert found == [0.001, [1, 2], "Kühler", True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rate: 1\nrate: 2", "line 2: 'rate' is given twice"),
        ("rate: [1", "line 1"),
        ("rate: -1", "mine.yaml: Parameter 'rate'"),
        ("- 1", "name: value"),
        ("", "empty"),
        ("times: " + "[" * 5000, "nested"),
        ("rate: !!python/object/apply:os.getpid []", "expected a number"),
        ("#" * 2_000_000, "limit"),
        ("rate: 1\ntimes: [" + "1," * 400_000 + "1]", "line 2: a list may have at most 1000"),
        ("times:\n" + "- 1\n" * 200_000, "line 1002: a list may have at most 1000"),
        ("".join(f"a{i}: 1\n" for i in range(90_000)), "a file may have at most"),
    ],
    ids=range(11),
)
def test_bad_parameter_files(paper, tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises((InputError, LimitError), match=message):
        _parameters.gather(paper, {}, tmp_path / "mine.yaml")


def test_the_users_file_wins_over_the_workbooks_of_the_same_name(paper, tmp_path, monkeypatch):
    mine = tmp_path / "data" / "toy" / "factors.csv"
    mine.parent.mkdir(parents=True)
    mine.write_text("factor\n3\n")
    monkeypatch.chdir(tmp_path)
    assert _parameters.complete(paper, {"factors": "data/toy/factors.csv"})["factors"] == mine
    assert _parameters.complete(paper, {})["factors"] == paper.data / "factors.csv"


def test_pairs_on_the_command_line():
    words = ["-p", "a", "-1", "-p", "b=2", "-p", "c", "=1+1", "-p", "d", "--out", "x"]
    assert _cli._pairs(words) == [
        "-p",
        "a=-1",
        "-p",
        "b=2",
        "-p",
        "c==1+1",
        "-p",
        "d",
        "--out",
        "x",
    ]


def test_a_notebook_cleans_what_plain_papermill_injects(recorded, monkeypatch):
    monkeypatch.chdir(recorded / "notebooks")
    namespace = {"times": "[1,2]", "doubled": "false"}
    assert not workbook.start("toy", namespace).is_paper
    assert (namespace["times"], namespace["doubled"]) == ([1, 2], False)
    assert workbook.start("toy", {}).is_paper
    with pytest.raises(InputError, match="Did you mean 'rate'"):
        workbook.start("toy", {"In": ["", "# Parameters\nrat = 1\n", "start"]})


def test_saved_edits_to_the_parameters_cell_make_no_claim(recorded, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(recorded, tmp_path / "copy"))
    toy.edit(tmp_path / "copy/notebooks/06_toy.ipynb", "rate = 0.001", "rate = 0.002")
    assert not workbook.start("toy", {"rate": 0.002}).is_paper
