"""Components given by a probability or a mass, Dempster's rule, and intervals in one cell."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_systems import brute_reliability, random_systems

from relbook import InputError, LimitError, ModelWarning, evidence, systems
from relbook.evidence import Component, Mass, Network

NAMES = "abcde"
EITHER = ("Up", "Down")


def approx(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


@settings(max_examples=30)
@given(random_systems(NAMES), st.integers(0, 10**6))
def test_every_way_to_give_a_component_in_one_system(system, seed):
    low, high = np.sort(np.random.default_rng(seed).uniform(0.05, 0.95, (2, 5)), axis=0)
    mass = Mass({"Up": low[2], "Down": 1 - high[2], EITHER: high[2] - low[2]})
    parts = [
        Component("a", reliability=(low[0], high[0])),
        Component("b", unreliability=(1 - high[1], 1 - low[1])),
        Component("c", mass=mass),
        Component("d", rate=(-math.log(high[3]) / 2, -math.log(low[3]) / 2)),
        Component("e", Mass({"Up": low[4], "Down": 1 - high[4], EITHER: high[4] - low[4]})),
    ]
    right = [brute_reliability(system, dict(zip(NAMES, end, strict=True))) for end in (low, high)]
    network = Network(parts, system)
    band, stepped = network.band(2), network.stepped(2, 3)
    assert [band.belief, band.plausibility] == approx(right)
    assert [stepped.belief[-1], stepped.plausibility[-1]] == approx(right)
    assert network.by_junction_tree(2, 3) == approx(right)
    assert network.pinned(1).band(2).plausibility == approx(right[0])
    assert network.pinned(0).simulate(2, samples=20_000) == pytest.approx(right[1], abs=0.02)
    for name, gain in network.narrowing(2).items():
        narrower = network.pinned(0.5, name).band(2)
        assert gain == pytest.approx(band.ignorance - narrower.ignorance, abs=1e-12)


def test_a_probability_holds_at_every_time_beside_a_stressed_pair():
    pair = [Component("s", (1, 2)), Component("t", 1, stressed_by="s", stress_factor=(2, 3))]
    alone = Network(pair, "parallel(s, t)").band([0, 1])
    parts = [*pair, Component("v", reliability=(0.5, 0.75))]
    band = Network(parts, "series(v, parallel(s, t))").band([0, 1])
    assert band.belief == approx(0.5 * alone.belief)
    assert band.plausibility == approx(0.75 * alone.plausibility)


def test_the_ends_of_the_range_of_a_probability():
    vacuous, dead = Component("a", Mass({EITHER: 1})), Component("b", reliability=0)
    network = Network([vacuous, dead, Component("c", reliability=1)], "series(c, parallel(a, b))")
    assert (network.band().belief, network.band().plausibility) == (0, 1)
    assert network.narrowing(0) == {"a": 1, "b": 0, "c": 0}
    assert network.by_junction_tree(1, 2) == (0, 1)
    assert network.pinned(1).simulate(1, samples=100) == 0


def test_small_probabilities_of_failure_keep_their_digits():
    rare = Mass({"Up": 1 - 3e-15, "Down": 1e-15, EITHER: 2e-15})
    parts = [Component("a", unreliability=(1e-20, 2e-20)), Component("b", mass=rare)]
    band = Network(parts, systems.parallel("a", "b")).band()
    assert (band.failure_belief, band.failure_plausibility) == approx((1e-35, 6e-35))


@pytest.mark.filterwarnings("ignore:The conflict")
@pytest.mark.parametrize("seed", range(5))
def test_dempsters_rule_multiplies_commonalities(seed):
    """Q(A), the mass of the sets that contain A, multiplies; the normalisation is 1 - K."""
    rng = np.random.default_rng(seed)
    sets = [frozenset(s) for n in (1, 2, 3, 4) for s in itertools.combinations("wxyz", n)]
    sources = [Mass(dict(zip(sets, rng.dirichlet([0.5] * 15), strict=True))) for _ in range(3)]
    joined = sources[0].combine(*sources[1:])

    def commonality(mass, event):
        return sum(share for focal, share in mass.masses.items() if event <= focal)

    for event in sets:
        product = math.prod(commonality(source, event) for source in sources)
        assert commonality(joined, event) * (1 - joined.conflict) == approx(product)


def test_a_high_conflict_is_warned_of():
    first, second = Mass({"seal": 0.99, "shaft": 0.01}), Mass({"motor": 0.99, "shaft": 0.01})
    with pytest.warns(ModelWarning, match="0.9999"):
        joined = first.combine(second)
    assert (joined.belief("shaft"), joined.plausibility("seal")) == (1, 0)


def test_too_many_pairs_are_refused():
    wide = Mass(dict.fromkeys(range(400), 1 / 400))
    with pytest.raises(LimitError, match="pairs"):
        wide.combine(wide)


def read(tmp_path, text, *structure):
    (path := tmp_path / "parts.csv").write_text(text, "utf-8")
    return evidence.read_components(path, *structure)


@pytest.mark.parametrize(
    "cell",
    [
        "2500-7000",
        "2500 – 7000",
        "2500 to 7000",
        "2500..7000",
        "2500…7000",
        "2500 ~ 7000",
        "[2500, 7000]",
        "[2500,7000]",
        "(2500; 7000)",
        "2 500 - 7 000",
        "2.5e3-7E+03",
        "25000e-1-70000e-1",
        "2,5×10³ – 7×10³",
        "[2500,0 - 7000,0]",
    ],
)
def test_an_interval_in_one_cell(tmp_path, cell):
    parts = read(tmp_path, f'component,mttf\nfan,"{cell}"\nlamp,3e-1\n')
    assert parts == [Component("fan", mttf=(2500, 7000)), Component("lamp", mttf=0.3)]


@pytest.mark.parametrize("cell", ["1-2e4", "2,500-7,000", "1-2-3", "2500-", "300 ± 20", "5 or so"])
def test_a_doubtful_interval_names_the_two_columns(tmp_path, cell):
    with pytest.raises(InputError, match=r"row 2, column 'mttf'.*mttf_min and mttf_max"):
        read(tmp_path, f'component,mttf\nfan,"{cell}"\n')


def test_an_interval_in_one_cell_takes_the_unit_of_its_column(tmp_path):
    (fan,) = read(tmp_path, "component;rate (FIT)\nfan;1,5-20\n")
    assert fan.rate == approx((1.5e-9, 2e-8))
    with pytest.raises(InputError, match=r"row 2.*above its maximum"):
        read(tmp_path, "component,rate\nfan,3-2\n")


@pytest.mark.parametrize("cell", ["100-200", "100 to 200", "[100; 200]"])
def test_a_bare_interval_among_cells_with_a_unit_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match="row 3: is 'FIT' the unit"):
        read(tmp_path, f'component,rate\nfan,100 FIT\npump,"{cell}"\n')


def test_probabilities_and_masses_in_a_table(tmp_path):
    parts = read(
        tmp_path,
        'Part,Bel,Pl,Failure probability,m(Up),m(Down),"m(Up, Down)",rate\n'
        "a,0.5,75%,,,,,\nb,,,1e-9 to 2e-9,,,,\nc,,,,0.5,0.25,0.25,\nd,,,,0.5,0.125,,\ne,,,,,,,2\n",
    )
    assert parts == [
        Component("a", reliability=(0.5, 0.75)),
        Component("b", unreliability=(1e-9, 2e-9)),
        Component("c", unreliability=(0.25, 0.5)),
        Component("d", unreliability=(0.125, 0.5)),
        Component("e", 2),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("component,mass_up,mass_down\na,0.8,0.3", "row 2.*sum to 1.1"),
        ("component,mass_up,mass_down,mass_unknown\na,0.5,0.1,0.1", "row 2.*sum to 0.7"),
        ("component,reliability\na,90-95", "percentage"),
        ("component,reliability,unreliability\na,0.9,0.1", "row 2.*exactly one"),
        ("component,rate,reliability,stressed_by\na,,0.9,\nb,1,,a", "'b' is stressed.*lifetime"),
    ],
)
def test_bad_probabilities_in_a_table(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_reliability_beside_a_rate_is_not_dropped_in_silence(tmp_path):
    with pytest.warns(ModelWarning, match="the reliability is not read for"):
        assert read(tmp_path, "component,rate,reliability\na,0,0.9") == [Component("a", 0)]
