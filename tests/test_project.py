"""What holds for the project as a whole: its environment, its notebooks, its docs."""

import doctest
import re
import subprocess
import sys
import tomllib

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from toy import ROOT

import relbook
from relbook.workbook import _ledger, _papers
from relbook.workbook._commands import _scoreboard

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PAPERS = _papers.papers(ROOT)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("data/*/*.md"))]
HEADLINES = {  # the claim that the README shows for each paper
    "stress-strength": "table1.rf.row1",
    "intuitionistic": "example.point.lower",
    "load-sharing": "table2.static.height",
    "actuator": "table8.without.bel",
    "dcs": "table6",
}
WORDS = {"stress-strength": 3900, "intuitionistic": 4200, "load-sharing": 6000, "actuator": 5000}
each_paper = pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.name)


def page_id(page):
    return page.relative_to(ROOT).as_posix()


def test_the_conda_environment_is_in_step():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"]
    assert listed == ["--constraint constraints.txt", *PROJECT["dependencies"], "--editable ."]


def test_every_requirement_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [line.split("==") for line in lines if not line.startswith("#")]
    pinned = {canonicalize_name(name): version for name, version in pins}
    extras = [text for extra in PROJECT["optional-dependencies"].values() for text in extra]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == relbook.__version__


@each_paper
def test_notebooks_are_stored_executed_and_clean(paper):
    """nbval passes a notebook that was never executed."""
    notebook = nbformat.read(paper.notebook, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    explorers = [o for o in outputs if o.get("data", {}).get("text/plain") == "<Explorer>"]
    assert [set(o.data) for o in explorers] == [{"image/png", "text/plain"}]
    assert any("✓ Checked" in o.get("data", {}).get("text/plain", "") for o in outputs)
    assert not any("NBVAL" in cell.source or "interact(" in cell.source for cell in cells)


@pytest.mark.parametrize("paper", [p for p in PAPERS if p.citation], ids=lambda paper: paper.name)
def test_a_notebook_has_three_parts_and_a_short_lesson(paper):
    cells = nbformat.read(paper.notebook, as_version=4).cells
    prose = [(i, cell.source) for i, cell in enumerate(cells) if cell.cell_type == "markdown"]
    parts = {name: i for i, text in prose for name in re.findall(r"(?m)^## (.*)", text)}
    assert list(parts) == ["Part 1. The lesson", "Part 2. Your own case", "Part 3. Appendix"]
    _, own, appendix = parts.values()
    assert own <= 60
    assert appendix - own <= 20
    assert sum(len(text.split()) for _, text in prose) <= WORDS.get(paper.name, 5200)
    assert all(i < own for i, text in prose if "**Exercise" in text)
    assert not [c for c in cells[:appendix] if c.cell_type == "code" and "run.claim(" in c.source]


@each_paper
def test_each_solution_shares_a_cell_with_its_own_question_alone(paper):
    cells = nbformat.read(paper.notebook, as_version=4).cells
    solved = [cell.source for cell in cells if "<summary>Solution" in cell.source]
    assert solved
    for text in solved:
        assert text.count("<summary>Solution") == text.count("**Exercise") == 1
        assert text.rstrip().endswith("</details>")


@each_paper
def test_the_checks_of_parameters_call_public_names(paper):
    assert [check.call for check in paper.checks if re.search(r"(^|\.)_", check.call)] == []


def test_the_workflows_follow_the_published_schema():
    files = [*ROOT.glob(".github/workflows/*"), *ROOT.glob("lib/**/dot-github/workflows/*")]
    assert len(files) == 2
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "github-workflows"]
    subprocess.run([*command, *files], check=True)


@each_paper
def test_every_parameter_is_explained(paper):
    assert [name for name, parameter in paper.parameters.items() if not parameter.meaning] == []


@pytest.mark.parametrize(
    ("paper", "name"),
    [
        ("stress-strength", "k"),
        ("load-sharing", "target_reliability"),
        ("actuator", "mission_time"),
        ("dcs", "mission_times"),
    ],
)
def test_the_kept_parameters(paper, name):
    assert name in _papers.find(ROOT, paper).parameters


def test_the_ledger_gives_reasons_and_places():
    ledger = _ledger.read(ROOT / "reproductions/ledger.csv")
    counted = [row for row in ledger if row.kind != "ours"]
    assert [row.claim for row in counted if row.verdict != "reproduced" and not row.note] == []
    assert {(row.published, row.verdict) for row in ledger if row.kind == "ours"} == {("", "ours")}
    assert [row.claim for row in ledger if not (row.section and row.source)] == []
    assert [row.claim for row in ledger if not row.description] == []


@each_paper
def test_the_summary_covers_every_counted_row(paper):
    lines = _scoreboard.lines(paper, _ledger.read(ROOT / "reproductions/ledger.csv"))
    assert [name for name, *_ in lines] == [group.name for group in paper.summary]


def rounds_to(value, quoted):
    return abs(value - float(quoted)) <= 0.5000001 * 10.0 ** -len(quoted.partition(".")[2])


def test_the_readme_is_short_and_shows_todays_numbers():
    text = (ROOT / "README.md").read_text("utf-8")
    assert len(text.split()) <= 1000
    ledger = {
        (row.paper, row.claim): row for row in _ledger.read(ROOT / "reproductions/ledger.csv")
    }
    for paper in (paper for paper in PAPERS if paper.citation):
        (line,) = re.findall(rf"(?m)^\|.*notebooks/{paper.notebook.name}.*", text)
        published, ours = (cell.strip() for cell in line.split("|")[-3:-1])
        row = ledger[paper.name, HEADLINES[paper.name]]
        assert published == (row.published or "lost")
        assert rounds_to(float(row.computed), ours)


def unsupported(prose, cells):
    """The numbers of the prose that no output shows. A percentage must match as a share."""
    shown = [
        "".join(output.get("data", {}).get("text/plain", output.get("text", "")))
        for cell in cells
        for output in cell.get("outputs", [])
    ]
    shown += [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", [])]
    found = re.findall(r"(?<![\w.])(\d+\.?\d*(?:e-?\d+)?)( ?%)?", " ".join(shown))
    values = [float(number) / (100 if percent else 1) for number, percent in found]
    labels = r"(?i)\]\(.*?\)|(?:table|part|equation|section)s? \(?\d+|\b20\d\d\)|(?m:^\d\. )"
    quoted = re.findall(r"(\d+(?:\.\d+)?)(\s%)?", re.sub(labels, "", prose))
    return [
        number
        for number, percent in quoted
        if not any(rounds_to(value * (100 if percent else 1), number) for value in values)
    ]


@each_paper
def test_each_number_of_the_opening_cell_is_in_an_output(paper):
    opening, *cells = nbformat.read(paper.notebook, as_version=4).cells
    assert unsupported(opening.source, cells) == []


def test_a_slipped_point_in_an_opening_cell_is_caught():
    opening, *cells = nbformat.read(ROOT / "notebooks/00_start_here.ipynb", as_version=4).cells
    assert unsupported(opening.source.replace("2.2 %", "22 %"), cells) == ["22"]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text("utf-8")], ids=page_id
)
def test_the_examples_in_the_docs(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    outcome = doctest.testfile(str(page), False, optionflags=flags, encoding="utf-8")
    assert outcome.attempted
    assert not outcome.failed


def test_the_links_in_the_docs():
    broken = [
        (page_id(page), target)
        for page in PAGES
        for target in re.findall(r"\]\(([^)#:\s]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
        if not (page.parent / target).exists()
    ]
    assert broken == []
