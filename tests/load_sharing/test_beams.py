"""The table of beams, the pictures, and the notebook with a user's own numbers."""

import ibeam
import nbformat
import numpy as np
import openpyxl
import pytest
from scipy import stats
from scipy.special import ndtr
from toy import AWKWARD, ROOT, relbook, rows

from relbook import InputError, LimitError, ModelWarning, systems, views
from relbook import load_sharing as ls
from relbook.papers.load_sharing import DesignMap, check_listed, read_beams
from relbook.views.style import png

BEAMS = {
    "Süd": {"height": 41.5, "thickness": 1.25},
    "=1+1": {"height": 38.0, "thickness": 1.1, "strength": 23.5},
}
HEADER = "name,height (cm),thickness (cm)\n"
CLEAN = "name,height,thickness,strength\nSüd,41.5,1.25,\n=1+1,38,1.1,23.5\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "cp1252"),
        ("Beams of the bridge\n\n" + CLEAN.replace(",", " , ").replace("\n", "\n\n"), "utf-8"),
        (
            "BEAM,Height (mm),Thickness [mm],strength (MPa)\nSüd,415,12.5,\n=1+1,3.8 E+02,11,235",
            "utf-8",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::relbook.ModelWarning")
def test_a_table_as_people_save_it(tmp_path, text, encoding):
    (path := tmp_path / "beams.csv").write_bytes(text.encode(encoding))
    assert read_beams(path) == BEAMS


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ["name", "height (cm)", "thickness (cm)"], ["泵", 41.5, 1.25]:
        book.active.append(row)
    book.save(tmp_path / "beams.xlsx")
    assert read_beams(tmp_path / "beams.xlsx") == {"泵": BEAMS["Süd"]}


@pytest.mark.parametrize(
    ("body", "structure", "message"),
    [
        ("a,40,-1", None, "row 2, column 'thickness'.*above 0"),
        ("a,40,", None, "row 2, column 'thickness'"),
        ("a,1.2,40", None, "row 2.*do not fit"),
        ("a,40,1\na,41,1", None, "row 3"),
        ("a,40,1\nb,41,1", "parallel(a, c)", "no row for 'c'"),
        ("a,40,1\nb,41,1", "a", "row 3.*leaves out 'b'"),
    ],
)
def test_a_bad_table(tmp_path, body, structure, message):
    (path := tmp_path / "beams.csv").write_text(HEADER + body)
    with pytest.raises(InputError, match=message):
        read_beams(path, structure)


@pytest.mark.parametrize(
    ("text", "assumed"),
    [
        ("name,height,thickness\nB1,400,12", "height in cm, thickness in cm"),
        ("name,height (mm),thickness (mm),strength\nB1,400,12,235", "strength in kN/cm2"),
        ("name,height,thickness\nB1,40 cm,1.2", "thickness in cm"),
    ],
)
def test_the_units_that_are_assumed_are_stated(tmp_path, text, assumed):
    (path := tmp_path / "beams.csv").write_text(text)
    with pytest.warns(ModelWarning, match=f"we assume {assumed}\\. "):
        read_beams(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "name,height (mm),thickness (mm)\nB1,400,12",
        "name,height,thickness\n,mm,mm\nB1,400,12",
        "name,height,thickness\nB1,400 mm,12 mm",
        "name,height,thickness\nB1,40 cm,1.2 cm",
        "name,height,thickness,unit\nB1,400,12,mm",
        "name,height,thickness,note\nB1,40,1.2,in cm",
        "Dimensions in cm\nname,height,thickness\nB1,40,1.2",
    ],
)
def test_units_that_are_given_need_no_notice(tmp_path, text):
    (path := tmp_path / "beams.csv").write_text(text)
    assert read_beams(path) == {"B1": {"height": 40, "thickness": 1.2}}


def test_a_skipped_column_is_named_and_names_match_loosely(tmp_path):
    text = "name,height (cm),thickness (cm),supplier\nNorth Beam,40,1,Ames\nsouth,41,1,Ames"
    (path := tmp_path / "beams.csv").write_text(text)
    with pytest.warns(ModelWarning, match="supplier"):
        assert list(read_beams(path, "parallel(south, north_beam)")) == ["north_beam", "south"]


def test_too_many_beams(tmp_path):
    lines = "".join(f"b{i},40,1\n" for i in range(15))
    (path := tmp_path / "beams.csv").write_text(HEADER + lines)
    with pytest.raises(LimitError, match="14"):
        read_beams(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("header", ["quantity", "Qty", "count"])
def test_a_quantity_is_that_many_beams_side_by_side(tmp_path, header):
    text = f"name,height (cm),thickness (cm),{header}\nedge,40,1,\ninner,42,1.1,2\nend,39,1,1"
    (path := tmp_path / "beams.csv").write_text(text)
    found = read_beams(path, "k_out_of_n(3, end, edge, inner_1, inner_2)")
    assert list(found) == ["edge", "inner_1", "inner_2", "end"]
    assert [beam["height"] for beam in found.values()] == [40, 42, 42, 39]
    with pytest.raises(InputError, match=r"no row for 'inner'.*inner_1, inner_2"):
        read_beams(path, "parallel(edge, inner, end)")


@pytest.mark.parametrize(
    ("body", "error", "message"),
    [
        ("a,40,1,0", InputError, "row 2.*quantity"),
        ("a,40,1,2.5", InputError, "row 2.*quantity"),
        ("a,40,1,2\na_2,40,1,1", InputError, "row 3.*'a_2'"),
        ("a,40,1,8\nb,40,1,7", LimitError, "14"),
        ("a,40,1,1000000000", LimitError, "14"),
    ],
)
def test_a_bad_quantity(tmp_path, body, error, message):
    (path := tmp_path / "beams.csv").write_text(f"{HEADER.strip()},quantity\n{body}")
    with pytest.raises(error, match=message):
        read_beams(path)


def test_a_random_load_allows_fewer_listed_beams(tmp_path):
    lines = "".join(f"b{i},40,1\n" for i in range(11))
    (path := tmp_path / "beams.csv").write_text(HEADER + lines)
    with pytest.raises(InputError, match="up to 10 beams"):
        check_listed(path, True, "gumbel_r(580, 35)")
    check_listed(path, True, None)


def test_names_stay_text_in_a_drawn_chain():
    bundle = ls.Bundle(systems.k_out_of_n(5, [*AWKWARD, r"$\bad$"]), 1, "local")
    drawn = views.draw(bundle.chain(stats.norm(0.3, 0.1), ls.Discrete(1)))
    assert png(drawn).startswith(b"\x89PNG")
    assert r"\$a_b\$ failed" in [text.get_text() for text in drawn.axes[0].texts]


@pytest.mark.parametrize("best", [{"height": 39.0, "thickness": 1.4}, None])
def test_the_explorer_follows_its_sliders(best):
    def assess(model, height, thickness):
        mission = ls.Discrete(100, simultaneous=False)
        return ls.Bundle(2, 600).assess(ibeam.beam(height, thickness), mission)

    optimum = ls.Optimum(True, best, 320.0) if best else ls.Optimum(False, highest_reliability=0.5)
    explorer = DesignMap(ibeam.cost, assess, ibeam.BOUNDS, 0.95, {"m": optimum}).explorer()
    explorer.controls["height"].value, explorer.controls["thickness"].value = 40, 1.25
    expected = ibeam.pair(*(ndtr(-ibeam.beta(40, 1.25, load)) for load in (300, 600)))["DTMC"]
    assert explorer.numbers["Reliability"] == pytest.approx(expected)
    assert explorer.numbers["Meets the target"] == "no"
    assert explorer.numbers["Optimum"].startswith("39.00 cm" if best else "infeasible")


def test_the_notebook_with_own_beams_and_a_target_that_one_model_cannot_meet(tmp_path):
    table = "name;height (mm);thickness (mm);strength (MPa)\n$a_b$;500;14,5;\n泵;450;15;200\n"
    (tmp_path / "mine.csv").write_text(table, "utf-8")
    given = {
        "components": "mine.csv",
        "total_load": 1000,
        "height_bounds": "[30, 44]",
        "thickness_bounds": "[0.9, 1.6]",
        "probability_method": "sampling",
        "generations": 2,
        "population": 4,
        "samples": 1000,
    }
    options = [word for pair in given.items() for word in ("-p", *pair)]
    done = relbook("run", "load-sharing", *options, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.text
    assert "CTMC: infeasible" in done.text
    static, _, timed = rows(tmp_path / "out" / "results.csv")
    assert (timed["feasibility"], timed["cost"], timed["height"]) == ("infeasible", "", "")
    strongest = ibeam.pair(*(ibeam.exact(44, 1.6, load) for load in (500, 1000)))["CTMC"]
    assert float(timed["reliability"]) == pytest.approx(strongest, rel=1e-3)
    design = float(static["height"]), float(static["thickness"])
    reached = ibeam.pair(*(ibeam.exact(*design, load) for load in (500, 1000)))["static"]
    assert reached == pytest.approx(0.95, abs=1e-4)
    p1, q1 = (ibeam.exact(50, 1.45, load) for load in (500, 1000))
    p2, q2 = (ibeam.exact(45, 1.5, load, 20) for load in (500, 1000))
    lost = p1 * q2 + p2 * q1 - p1 * p2
    assert np.isclose(1 - float(static["own_reliability"]), lost, rtol=2e-3, atol=0)


def test_results_rest_on_the_users_inputs_alone(tmp_path):
    (tmp_path / "mine.csv").write_text("name,height,thickness\nleft,42,1.1\nright,42,1.1\n")
    for out, grid in ("out", "components\nmine.csv"), ("designs", "total_load\n600"):
        (tmp_path / "grid.csv").write_text(grid)
        done = relbook("sweep", "load-sharing", "grid.csv", "--out", out, cwd=tmp_path)
        assert done.returncode == 0, done.text
    static = [rows(tmp_path / out / "results.csv")[0] for out in ("out", "designs")]
    assert [bool(row["cost"]) for row in static] == [False, True]
    assert [bool(row["own_reliability"]) for row in static] == [True, False]
    assert list(static[0])[2:] == list(static[1])[2:]
    expected = ibeam.pair(*(ndtr(-ibeam.beta(42, 1.1, load)) for load in (300, 600)))["static"]
    assert float(static[0]["own_reliability"]) == pytest.approx(expected)
    p, q = (ibeam.exact(42, 1.1, load) for load in (300, 600))
    for row in rows(tmp_path / "out" / "results.csv")[:2]:  # one load, and a hundred
        lost = 1 - float(row["own_kept_reliability"])
        assert lost == pytest.approx(1 - ibeam.pair(p, q)["static"], rel=5e-3)
    said = " ".join(static[0].values())
    assert "we assume height in cm" in said
    assert "the paper's span = 200" in said


def test_designs_that_nobody_asked_for_raise_no_alarm(tmp_path):
    (tmp_path / "mine.csv").write_text(f"{HEADER}deep,90,3\n")
    (tmp_path / "grid.csv").write_text("components,total_load\nmine.csv,610")
    done = relbook("sweep", "load-sharing", "grid.csv", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.text
    static = rows(tmp_path / "out" / "results.csv")[0]
    assert float(static["kept_unreliability"]) > 0.051
    assert "You asked for no design" in static["message"]
    assert "fail with probability" not in static["message"]


def test_the_report_on_existing_beams_keeps_their_dimensions(tmp_path):
    (tmp_path / "mine.csv").write_text(f"{HEADER.strip()},qty\njoist,38,1.05,2\n")
    options = "-p", "components", "mine.csv", "-p", "total_load", "640", "-p", "load_count", "500"
    done = relbook("report", "load-sharing", *options, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.text
    expected = ibeam.pair(*(ibeam.exact(38, 1.05, load) for load in (320, 640)))["static"]
    assert f"hold with probability {expected:.2f}" in " ".join(done.text.split())
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "lightest" not in page
    counted = rows(tmp_path / "out" / "results.csv")[1]
    assert counted["cost"] == ""
    assert float(counted["own_reliability"]) < 1e-9
    assert "For real beams, read own_kept_reliability" in page


def test_a_design_of_the_chain_is_checked_as_kept_beams(tmp_path):
    """The reference draws pairs of beams and the largest of their loads."""
    (tmp_path / "mine.yaml").write_text(
        "{height_sd: 1, thickness_sd: 0.1, load_distribution: 'gumbel_r(500, 20)', "
        "load_count: 2, target_reliability: 0.99, thickness_bounds: [1, 1]}"
    )
    done = relbook("report", "load-sharing", "-f", "mine.yaml", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.text
    assert "misses the target" in " ".join(done.text.split())
    assert "at a bound in thickness," in (tmp_path / "out" / "report.html").read_text("utf-8")
    rng, draws = np.random.default_rng(5), 400_000
    largest = rng.gumbel(500 + 20 * np.log(2), 20, draws)
    risks = []
    for design in rows(tmp_path / "out" / "designs_as_kept_beams.csv"):
        made = rng.normal(float(design["height (cm)"]), 1, (2, draws))
        weak, strong = np.sort(ibeam.margin(made, rng.normal(1, 0.1, (2, draws)), 0) / 50, axis=0)
        risks.append(np.mean((weak < largest / 2) & (strong < largest)))
        assert float(design["probability of failure"]) == pytest.approx(risks[-1], rel=0.06)
    assert risks[0] == pytest.approx(0.01, rel=0.06)
    assert risks[1] > 0.011


def from_the_notebook(*names):
    """The last of these functions, which may call the others."""
    cells, defined = nbformat.read(ROOT / "notebooks/03_load_sharing.ipynb", 4).cells, {"np": np}
    for block in (block for cell in cells for block in cell.source.split("\n\n\n")):
        if block.startswith(tuple(f"def {name}(" for name in names)):
            exec(block, defined)
    return defined[names[-1]]


def test_the_lessons_eigenvalue_method_refuses_equal_rates():
    after_time = from_the_notebook("transition", "generator", "after_time")
    with pytest.raises(ValueError, match="a = b"):
        after_time(0.2, 0.32, 1, 5)
    assert after_time(0.2, 0.320001, 1, 5)[:3].sum() == pytest.approx(2.6 * np.exp(-1.6), rel=1e-5)


def test_a_report_gives_no_digits_for_a_vanishing_risk():
    shown = map(from_the_notebook("chance"), [0, 2e-36, 1.234e-14])
    assert list(shown) == ["less than 1e-15", "less than 1e-15", "1.23e-14"]


def test_the_solution_of_exercise_1():
    chain = ls.Bundle(2, 600).chain(
        lambda load: np.where(load < 600, 0.1, 0.5), ls.Discrete(1, simultaneous=False)
    )
    visits = np.linalg.inv(np.eye(2) - chain.matrix[:2, :2])[0]
    assert visits.round(2).tolist() == [5.56, 2]


def test_the_solution_of_exercise_2():
    def both_ways(p, q):
        both, one = (1 - p) ** 2, 2 * p * (1 - p)
        firsts = [1 - one, one], [both, one]
        powers = [np.linalg.matrix_power([first, [0, 1 - q]], 100) for first in firsts]
        return [power[0].sum() for power in powers]

    assert np.round(both_ways(0.999, 1), 2).tolist() == [0.82, 0]
    printed = (ndtr(-ibeam.beta(36.71, 1.21, load)) for load in (300, 600))
    assert np.round(both_ways(*printed), 3).tolist() == [0.254, 0.253]


@pytest.mark.parametrize(("sds", "least"), [((2.025, 0.1125), 224), ((1.0125, 0.225), 303)])
def test_the_solution_of_exercise_3(sds, least):
    def lasting(height, thickness):
        variables = {"x1": stats.norm(height, sds[0]), "x2": stats.norm(thickness, sds[1])}
        mission = ls.Discrete(100, simultaneous=False)
        return ls.Bundle(2, 600).assess(ls.Component(ibeam.margin, variables), mission)

    assert round(ls.optimise(ibeam.cost, lasting, ibeam.BOUNDS, 0.95).cost) == least
    alpha = ls.form(ibeam.margin, ibeam.variables(36.71, 1.21) | {"load": 300}).alpha
    assert round(alpha["x1"] ** 2, 2) == 0.13


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"beams_required": 3}, "cannot be required"),
        ({"thickness_bounds": [1, 20]}, "do not fit"),
        ({"beams": 7, "sharing": "local"}, "up to 6"),
        ({"beams": 50, "load_distribution": "gumbel_r(580, 35)"}, "up to 12 .* random"),
        ({"beams": 5, "sharing": "local", "fix_at_means": False}, "up to 4 .* random"),
        ({"population": 1000, "generations": 1000}, "up to 100,000"),
        ({"beams": 13, "generations": 101}, "up to 10,000"),
        ({"fix_at_means": False, "generations": 51}, "up to 5,000"),
        ({"fix_at_means": False, "height_sd": 1e-3, "thickness_sd": 1e-4}, "limit is 30"),
        ({"load_distribution": "norm(-600, 3)"}, "must press"),
        ({"load_distribution": "gumbel(1, 2)"}, "gumbel_r"),
        ({"structure": "parallel(west, est, middle)"}, "no row for 'est'"),
    ],
)
def test_parameters_are_refused_before_a_kernel_starts(given, message):
    from relbook.workbook import _papers, _parameters

    paper = _papers.find(ROOT, "load-sharing")
    with pytest.raises(InputError, match=message):
        _parameters.check(paper, _parameters.complete(paper, given))
