"""`relbook init` gives a folder that stands alone, and the guide to a sixth paper works in it."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import version
from urllib.parse import unquote

import nbformat
import pytest
import toy
import yaml
from toy import relbook, snapshot


@pytest.fixture(scope="module")
def mine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("init") / "my workbook"
    assert relbook("init", folder, cwd=folder.parent).returncode == 0
    return folder


def prose(path):
    if path.suffix == ".md":
        return re.sub(r"(?s)```.*?```", "", path.read_text("utf-8"))
    cells = json.loads(path.read_bytes())["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def dead_links(root):
    pages = [
        p for p in root.rglob("*") if p.suffix in (".md", ".ipynb") and "vendor" not in p.parts
    ]
    text = {page: re.sub(r"(?s)\$\$.*?\$\$|\$[^$\n]*\$", "", prose(page)) for page in pages}
    links = [(p, t) for p in pages for t in re.findall(r"\]\(([^)#:\s]+)(?:#[^)]*)?\)", text[p])]
    assert len(links) > 50
    return [(page.name, to) for page, to in links if not (page.parent / unquote(to)).exists()]


def test_no_link_is_dead(mine):
    assert dead_links(mine) == []


def test_the_workflow_needs_nothing_but_the_folder(mine):
    steps = yaml.safe_load((mine / ".github/workflows/check.yml").read_text())["jobs"]["check"]
    commands = [step["run"] for step in steps["steps"] if "run" in step]
    assert commands[:2] == ["python -m pip install ./vendor", "relbook reproduce --check"]
    project = tomllib.loads((mine / "vendor/pyproject.toml").read_text())["project"]
    assert f"numpy=={version('numpy')}" in project["dependencies"]
    assert (
        project["scripts"]
        == tomllib.loads((toy.ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    )
    code = "import relbook.workbook._commands._reproduce as r; print(r.__file__)"
    found = subprocess.check_output([sys.executable, "-Bc", code], cwd=mine / "vendor", text=True)
    assert found.startswith(str(mine))
    assert ".ipynb_checkpoints" in (mine / ".gitignore").read_text()
    assert not re.search("@[A-Z]+@", (mine / "README.md").read_text() + str(steps))


def test_the_vendored_package_makes_a_whole_workbook_again(mine, tmp_path):
    done = relbook("init", "again", cwd=tmp_path, PYTHONPATH=str(mine / "vendor"))
    assert done.returncode == 0
    for folder in ("notebooks", "data", "docs"):
        assert snapshot(tmp_path / "again" / folder) == snapshot(mine / folder)


def test_init_never_overwrites(tmp_path):
    kept = [tmp_path / "notebooks/01_stress_strength.ipynb", tmp_path / "README.md"]
    for path in kept:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    assert "left 2 that were there" in relbook("init", ".", cwd=tmp_path).stdout
    assert [path.read_text() for path in kept] == ["mine", "mine"]
    assert snapshot(tmp_path / "data") == snapshot(toy.ROOT / "data")


@pytest.mark.parametrize(("name", "message"), [("toy", "exists"), ("My Paper", "cannot name")])
def test_new_refuses_a_bad_name(workbook, name, message):
    before = snapshot(workbook)
    done = relbook("new", name, cwd=workbook)
    assert (done.returncode, snapshot(workbook)) == (2, before)
    assert message in done.stderr


def test_the_guide_followed_literally(mine, tmp_path):
    """Each fenced block is a step, and the sentence before it says where it goes."""
    root = shutil.copytree(mine, tmp_path / "copy")
    guide = (root / "docs/adding-a-paper.md").read_text("utf-8")
    steps = re.findall(r"(?s)((?:[^\n]+\n)+)\n```(\w+)\n(.*?)```", guide)
    assert len(steps) >= 6
    for sentence, language, block in steps:
        place = re.findall(r"`([^`]+)`", sentence)[-1:]
        if language == "sh":
            for line in block.splitlines():
                done = relbook(*shlex.split(line)[1:], cwd=root)
                assert done.returncode == 0, done.text
        elif language == "python":
            notebook = nbformat.read(path := root / "notebooks/06_wear.ipynb", as_version=4)
            if "new cell" in " ".join(sentence.split()):
                notebook.cells.append(nbformat.v4.new_code_cell(block))
            else:
                cell = next(c for c in notebook.cells if c.metadata.get("tags") == place)
                cell.source += f"\n{block}"
            nbformat.write(notebook, path)
        else:
            with (root / place[0]).open("a") as file:
                file.write(block)
    ledger = [row for row in toy.rows(root / "reproductions/ledger.csv") if row["paper"] == "wear"]
    assert [row["verdict"] for row in ledger] == ["reproduced"] * 3
    assert dead_links(root) == []
