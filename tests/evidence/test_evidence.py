import itertools
import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_systems import brute_reliability, random_systems, works
from scipy import integrate, stats

from relbook import InputError, LimitError, ModelWarning, evidence, systems, tables
from relbook.evidence import Component, Mass, Network

NAMES = "abcde"


def approx(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=1e-29)


def random_components(seed, interacting):
    rng, made = np.random.default_rng(seed), []
    for i, name in enumerate(NAMES):
        ends = np.sort(rng.uniform(0.2, 2, 2))
        life = (
            {"rate": ends} if rng.random() < 0.6 else {"mttf": ends, "shape": rng.uniform(0.5, 3)}
        )
        if interacting and i < 3 and rng.random() < 0.7:  # loops, chains, and relief as well
            life["stressed_by"] = str(rng.choice([other for other in "abc" if other != name]))
            life["stress_factor"] = np.sort(rng.uniform(0.1, 6, 2))
        made.append(Component(name, **life))
    return made


def survival(component, t):
    """By scipy, for a pinned component."""
    if component.rate:
        return stats.expon(scale=1 / component.rate[0]).sf(t)
    unit = stats.weibull_min(component.shape)
    return unit.sf(t * unit.mean() / component.mttf[0])


def test_mass_on_a_frame_of_three():
    mass = Mass({"a": 0.1, ("a", "b"): 0.3, ("b", "c"): 0.4, frozenset("abc"): 0.2})
    assert (mass.belief(["a", "b"]), mass.plausibility("a")) == approx((0.4, 0.6))
    for event in map(set, itertools.combinations("abc", 2)):
        assert mass.belief(event) == approx(1 - mass.plausibility(set("abc") - event))
    assert repr(mass).startswith("<Mass {a}: 0.1, {a, b}: 0.3")


@given(random_systems(NAMES), st.integers(0, 10**6))
def test_band_is_the_sum_over_all_focal_sets(system, seed):
    """Straight from the definition of Bel and Pl, with no appeal to coherence."""
    parts = {c.name: c for c in random_components(seed, False) if c.name in system.components}
    bounds = {n: [survival(c.pinned(end), 0.7) for end in (1, 0)] for n, c in parts.items()}
    belief = plausibility = 0
    for focal in itertools.product([(1,), (0,), (0, 1)], repeat=len(parts)):
        mass = math.prod(
            {(1,): low, (0,): 1 - high, (0, 1): high - low}[each]
            for each, (low, high) in zip(focal, bounds.values(), strict=True)
        )
        ups = [set(itertools.compress(parts, bits)) for bits in itertools.product(*focal)]
        outcomes = [works(system, up) for up in ups]
        belief, plausibility = belief + mass * all(outcomes), plausibility + mass * any(outcomes)
    band = Network(parts.values(), system).band(0.7)
    assert (band.belief, band.plausibility) == approx((belief, plausibility))
    assert band.failure_belief == approx(1 - plausibility)


@given(random_systems(NAMES), st.integers(0, 10**6), st.booleans())
def test_any_rates_inside_the_intervals_stay_inside_the_band(system, seed, interacting):
    parts, times = random_components(seed, interacting), [0.1, 0.6, 2]
    band = Network(parts, system).band(times)
    rng = np.random.default_rng(seed)
    truth = [each.pinned(rng.choice([0, 1, rng.random()])) for each in parts]
    crisp = Network(truth, system).band(times)
    assert crisp.ignorance.max() < 1e-12
    assert (band.belief - 1e-11 <= crisp.belief).all()
    assert (crisp.belief <= band.plausibility + 1e-11).all()
    if not interacting:
        right = brute_reliability(system, {c.name: survival(c, np.array(times)) for c in truth})
        assert crisp.belief == approx(right)


@settings(max_examples=25)
@given(
    random_systems(NAMES),
    st.integers(0, 10**6),
    st.sampled_from(["sound", "printed", "continuous"]),
)
def test_steps_agree_with_pyagrum(system, seed, interaction):
    network = Network(random_components(seed, True), system, interaction)
    band = network.stepped(0.8, 4)
    assert network.by_junction_tree(0.8, 4) == approx((band.belief[-1], band.plausibility[-1]))


@pytest.mark.parametrize("interaction", ["sound", "printed"])
@pytest.mark.parametrize("seed", range(3))
def test_short_steps_tend_to_the_continuous_band(seed, interaction):
    network = Network(random_components(seed, True), systems.bridge(list(NAMES)), interaction)
    coarse, fine, band = network.stepped(1, 200), network.stepped(1, 400), network.band(1)
    assert 2 * fine.belief[-1] - coarse.belief[-1] == approx(band.belief, 1e-4)
    assert 2 * fine.plausibility[-1] - coarse.plausibility[-1] == approx(band.plausibility, 1e-4)


@pytest.mark.parametrize("interaction", ["sound", "continuous", "none"])
@pytest.mark.parametrize("seed", range(6))
def test_simulation_agrees(seed, interaction):
    system = systems.k_out_of_n(2, list(NAMES))
    network = Network(random_components(seed, True), system, interaction).pinned(0.3)
    assert network.simulate(0.8, samples=60_000) == pytest.approx(
        network.band(0.8).belief, abs=0.009
    )


@pytest.mark.parametrize(
    ("shape", "stressed", "time"),
    [(1.5, 3, 1), (0.3, 5, 2), (1, 3, 1), (2, 1e9, 1), (1.5, 3, 1e-8), (8, 0, 1.5), (0.7, 2, 300)],
)
def test_stressed_pair_against_quadrature(shape, stressed, time):
    source = Component("s", scale=1, shape=shape)
    target = Component("t", 0.2, stressed_by="s", stressed_rate=stressed)
    band = Network([source, target], "parallel(s, t)").band(time)
    with mpmath.workdps(50):
        t, beta = mpmath.mpf(time), mpmath.mpf(shape)

        def alive(hazard):  # of the target, if the source fails at this cumulative hazard
            at = hazard ** (1 / beta)
            return mpmath.exp(-hazard - 0.2 * at - stressed * (t - at))

        ends = [0, *((t * (1 - mpmath.mpf(10) ** -k)) ** beta for k in (0.01, 1, 4, 7, 9)), t**beta]
        right = mpmath.exp(-(t**beta)) + mpmath.quad(alive, ends)
        assert (band.belief, band.failure_belief) == approx((float(right), float(1 - right)))


def fan_and_boards(shape, count):
    fan = Component("fan", scale=(1, 2), shape=shape)
    stress = {"stressed_by": "fan", "stress_factor": (3, 40)}
    boards = [Component(f"b{i}", (0.1, 0.2), **stress) for i in range(count)]
    return Network([fan, *boards], systems.k_out_of_n(2, [board.name for board in boards]))


@pytest.mark.parametrize(("shape", "count"), [(1, 7), (2, 5)])
def test_one_source_of_many_targets_against_quadrature(shape, count):
    """Given the time at which the fan fails, the boards are independent."""

    def right(scale, rate, factor):
        def enough(at):
            return stats.binom.sf(1, count, math.exp(-rate * (at + factor * (1 - at))))

        fan = stats.weibull_min(shape, scale=scale)
        early = integrate.quad(lambda at: fan.pdf(at) * enough(at), 0, 1, epsabs=1e-13)[0]
        return early + fan.sf(1) * enough(1)

    network = fan_and_boards(shape, count)
    band = network.band(1)
    assert (band.belief, band.plausibility) == approx((right(1, 0.2, 40), right(2, 0.1, 3)))
    steps = network.stepped(1, 2)
    assert network.by_junction_tree(1, 2) == approx((steps.belief[-1], steps.plausibility[-1]))


def test_integration_gives_up_past_its_limit_of_work(monkeypatch):
    monkeypatch.setattr("relbook.evidence._joint._MOST_WORK", 10_000)
    with pytest.raises(LimitError, match="did not converge"):
        fan_and_boards(2, 5).band(1)


def actuator(stressed):
    coil = Component("coil", (1.16e-6, 1.66e-6), stressed_by="bearing", stressed_rate=stressed)
    return [coil, Component("bearing", mttf=(8100, 13000), shape=1.5)]


@pytest.mark.parametrize("stressed", [(0, 0), (1e-4, 2e-4), (1, 10)])
def test_no_interaction_moves_the_belief_of_a_series(stressed):
    free = Network(actuator(stressed), interaction="none").band(5000)
    assert free.belief == approx(math.exp(-0.0083 - (5000 * math.gamma(5 / 3) / 8100) ** 1.5))
    for interaction in ("sound", "printed"):
        assert Network(actuator(stressed), None, interaction).band(5000).belief == approx(
            free.belief
        )


def test_printed_table_is_no_bound_and_the_sound_one_is_attained():
    parts = actuator((1e-4, 2e-4))
    best = Network(parts).pinned(0).band(5000).belief
    assert Network(parts).band(5000).plausibility == approx(best)
    assert Network(parts, interaction="printed").band(5000).plausibility < best - 0.02


def test_tables():
    network = Network(actuator((1e-4, 2e-4)))
    table = network.table("coil")
    assert table.sum(axis=1).to_numpy() == approx(np.ones(9))
    assert table.loc["{Up, Down}", "{Up}"].tolist() == approx([1 - 2e-4, 1.16e-6, 1.9884e-4], 2e-4)
    ageing = network.table("bearing", step=100, start=4000).loc["{Up}"]
    worst = network.components["bearing"].pinned(1)
    assert ageing["{Up}"] == approx(survival(worst, 4100) / survival(worst, 4000))
    either = evidence.gate_table("parallel(a, b)").idxmax(axis=1)
    assert either["{Down}"].tolist() == ["{Up}", "{Down}", "{Up, Down}"]
    assert evidence.measure_table().loc["{Up, Down}"].tolist() == [0, 1, 1, 0]


@settings(max_examples=12)
@given(random_systems(NAMES), st.integers(0, 10**6), st.sampled_from(["sound", "continuous"]))
def test_narrowing_is_what_pinning_gains(system, seed, interaction):
    network = Network(random_components(seed, True), system, interaction)
    width, gains = network.band(0.5).ignorance, network.narrowing(0.5)
    for name, gain in gains.items():
        assert gain == pytest.approx(
            width - network.pinned(0.5, name).band(0.5).ignorance, abs=1e-11
        )
    assert next(iter(gains.values())) == pytest.approx(max(gains.values()))


def test_large_system_keeps_its_tail():
    parts = [Component(str(i), (1e-3, 2e-3)) for i in range(1, 201)]
    band = Network(parts, systems.k_out_of_n(190, 200)).band([0, 0.5, 30])
    for rate, ours in ((1e-3, band.failure_belief), (2e-3, band.failure_plausibility)):
        assert ours == approx(stats.binom.sf(10, 200, -np.expm1(-rate * band.times)))
    assert band.ignorance[1] == approx(band.failure_plausibility[1] - band.failure_belief[1])


def test_band_of_a_part_and_shapes_of_times():
    network = Network(actuator(1e-4))
    assert network.band(5000, "bearing").plausibility == approx(
        survival(network.components["bearing"].pinned(0), 5000)
    )
    assert network.band([[0, 1], [1, 9]]).belief.shape == (2, 2)
    assert network.band([]).belief.shape == (0,)
    assert network.band(0).belief == 1
    assert network.band(1e30).plausibility < 1e-29


def test_any_kind_of_number_will_do():
    network = Network([Component("a", Fraction(1, 2))])
    assert network.band(Fraction(1, 2)).belief == approx(math.exp(-0.25))
    assert network.simulate(1, samples=1e3) == network.simulate(1, samples=1000)
    assert network.stepped(1, 1e1).belief.size == 11


@pytest.mark.parametrize("life", [{"rate": 1}, {"scale": 1, "shape": 2}])
def test_a_stress_that_lowers_a_rate_earns_no_belief_while_it_is_in_doubt(life):
    """The source may never fail, so the worst truth is a target that is never relieved."""
    target = Component("target", **life, stressed_by="source", stress_factor=0.1)
    network = Network([target, Component("source", (0, 50))], "target")
    assert network.band(1).belief == approx(math.exp(-1), 1e-7)
    assert network.stepped(1, 5).belief[-1] == approx(math.exp(-1))
    assert network.band(1).plausibility >= network.pinned(1).band(1).belief - 1e-7


@pytest.mark.parametrize("interaction", ["sound", "continuous"])
@pytest.mark.parametrize("seed", range(3))
def test_improvement_is_the_band_solved_again(seed, interaction):
    parts, system = random_components(seed, True), systems.bridge(list(NAMES))
    network = Network(parts, system, interaction)
    for name, gain in network.improvement(0.6).items():
        better = [Component(name, 0) if each.name == name else each for each in parts]
        right = Network(better, system, interaction).band(0.6).belief - network.band(0.6).belief
        assert gain == pytest.approx(right, abs=1e-9)


def test_outcomes_that_differ_only_in_case():
    first, second = Mass({"Up": 0.6, ("Up", "Down"): 0.4}), Mass({"up": 0.3, ("Up", "Down"): 0.7})
    with pytest.warns(ModelWarning, match="'Up' and 'up' differ only in case"):
        assert first.combine(second).conflict == approx(0.3)


def test_stress_laws():
    heat = math.exp(0.7 / 8.617333262e-5 * (1 / 300 - 1 / 350))
    assert evidence.arrhenius((0, 0.7), 350, 300) == approx((1, heat))
    assert evidence.arrhenius((0, 0.7), 300, 350) == approx((1 / heat, 1))
    assert evidence.inverse_power((2, 3), (1, 4), 2) == approx((1 / 8, 8))
    assert evidence.peck(3, 80, 40, 0.7, 350, 300) == approx((8 * heat,) * 2)
    assert evidence.black(2, (1, 3), 1, 0.7, 350, 300) == approx((heat, 9 * heat))
    assert evidence.cox([(1, 2), -1], [(-1, 1), 3]) == approx((math.exp(-5), math.exp(-1)))


A = Component("a", 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Mass({"a": 0.5}), "sum to 0.5"),
        (lambda: Mass({(): 1}), "empty"),
        (lambda: Mass({"a": 0.5, ("a",): 0.5}), "twice"),
        (lambda: Mass({"a": 1}).belief("b"), "not an outcome"),
        (lambda: Component("a", (2, 1)), "minimum"),
        (lambda: Component("a", -1), "from 0"),
        (lambda: Component("a", math.nan), "from 0"),
        (lambda: Component("a", "1"), "number"),
        (lambda: Component("a"), "exactly one"),
        (lambda: Component("a", mttf=0), "MTTF"),
        (lambda: Component("a", 1, shape=2), "MTTF or scale"),
        (lambda: Component("a", 1, stressed_by="a"), "another"),
        (lambda: Component("a", 1, stressed_rate=2), "stressed by"),
        (lambda: Component("a", reliability=(0.9, 1.1)), "from 0 to 1"),
        (lambda: Component("a", 1, reliability=0.9), "exactly one"),
        (lambda: Component("a", reliability=0.9, shape=2), "MTTF or scale"),
        (lambda: Component("a", mass=Mass({"works": 1})), "'Up' and 'Down'"),
        (lambda: Component("a", mass=0.9), "must be a Mass"),
        (lambda: Network([A]).band(), "needs a time"),
        (lambda: Network([A, Component("b", reliability=1, stressed_by="a")]), "lifetime"),
        (
            lambda: Network([replace(A, stressed_by="b"), Component("b", reliability=1)]),
            "lifetime",
        ),
        (lambda: Mass({"a": 1}).combine(Mass({"b": 1})), "total conflict"),
        (lambda: Mass({"a": 1}).combine({"a": 1}), "with a Mass"),
        (lambda: Network([]), "one or more"),
        (lambda: Network([A, A]), "twice"),
        (lambda: Network([A], "series(a, b)"), "'b'"),
        (lambda: Network([A], interaction="sond"), "sound"),
        (lambda: Network([A, Component("b", 1, stressed_by="a")]), "how much"),
        (lambda: Network([replace(A, stressed_by="x", stressed_rate=1)]), "unknown"),
        (lambda: Network([A]).band(-1), "A time"),
        (lambda: Network([A]).band([1, math.inf]), "A time"),
        (lambda: Network([A]).stepped(1, 0), "steps"),
        (lambda: Network([Component("a", (1, 2))]).simulate(1), "pinned"),
        (lambda: evidence.arrhenius(0.7, -20, 300), "kelvin"),
        (lambda: evidence.arrhenius(70, 400, 300), "units"),
        (lambda: evidence.cox([1], [1, 2]), "equal length"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_limits():
    stressed = [Component(str(i), 1, stressed_by="a", stress_factor=2) for i in range(8)]
    with pytest.raises(LimitError, match="one group"):
        Network([A, *stressed])
    with pytest.raises(LimitError, match="times"):
        Network([A, *stressed[:7]]).band(np.arange(100_000))
    wide = Network([Component(str(i), 1) for i in range(1, 21)], systems.k_out_of_n(5, 20))
    with pytest.raises(LimitError, match="inputs"):
        wide.by_junction_tree(1, 2)
    with pytest.raises(LimitError, match="nodes"):
        wide.by_junction_tree(1, 500)


CLEAN = [
    Component("泵", (1.16e-6, 2e-6), stressed_by="=1+1", stress_factor=3),
    Component("=1+1", mttf=(8760, 17520), shape=1.5),
]
HEADER = "component,rate_min,rate_max,mttf_min,mttf_max,shape,stressed_by,stress_factor\n"
PLAIN = HEADER + "泵,1.16e-6,2e-6,,,,=1+1,3\n=1+1,,,8760,17520,1.5,,\n"
AS_SAVED = (
    "Parts of the plant\r\n\r\n"
    "Name;Failure rate min (FIT);FAILURE RATE MAX (1/h);MTTF min (years);Max MTTF (years);"
    "Beta;Stressed by;Stress factor;Note\r\n"
    " 泵 ;1160;2,0 E-06;;;;=1+1;300%;hot\r\n;;;;;;;;\r\n=1+1;;;1;2;1,5;;;\r\n"
)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.replace(",", "\t").encode("utf-16"),
        AS_SAVED.encode("utf-8-sig"),
        AS_SAVED.encode("utf-16"),
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    (path := tmp_path / "parts.csv").write_bytes(content)
    assert evidence.read_components(path) == CLEAN


def test_xlsx_and_windows_code_page(tmp_path):
    rows = [{"component": "=1+1", "rate": 2e-6}, {"component": "b", "rate": 0.5}]
    tables.write(rows, tmp_path / "parts.xlsx")
    assert evidence.read_components(tmp_path / "parts.xlsx")[0] == Component("=1+1", 2e-6)
    (tmp_path / "old.csv").write_bytes("component;rate\nKühler;0,5\n".encode("cp1252"))
    with pytest.warns(ModelWarning):
        assert evidence.read_components(tmp_path / "old.csv") == [Component("Kühler", 0.5)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,2,1,,,,,", "row 2: The rate of 'a' has its minimum, 2, above"),
        ("a,-1,1,,,,,", "row 2, column 'rate_min'"),
        ("a,1,,,,,,", "row 2, column 'rate_max'.*both ends"),
        ("a,,,,,,,", "row 2.*exactly one"),
        ("a,1,2,1,2,,,", "row 2.*exactly one"),
        ("a,1,2,,,,b,2", "row 2, column 'stressed_by'"),
        ("a,1,2,,,,,\na,1,2,,,,,", "row 3"),
    ],
)
def test_bad_tables(tmp_path, row, message):
    (path := tmp_path / "parts.csv").write_text(HEADER + row)
    with pytest.raises(InputError, match=message):
        evidence.read_components(path)


def test_a_stress_in_the_column_of_remarks_is_not_lost(tmp_path):
    (path := tmp_path / "parts.csv").write_text("Part,MTBF,Source\nfan,9,handbook\nboard,4,Fan\n")
    with pytest.raises(InputError, match=r"row 3, column 'source'.*stressed_by"):
        evidence.read_components(path)
    path.write_text("Part,MTBF,Source\nfan,9,handbook\nboard,4,\n")
    assert evidence.read_components(path) == [Component("fan", mttf=9), Component("board", mttf=4)]


def test_other_columns_are_skipped_with_a_warning(tmp_path):
    (path := tmp_path / "parts.csv").write_text("Part,Weibull scale,Weibull shape,Bay\nfan,9,2,4\n")
    with pytest.warns(ModelWarning, match="Bay"):
        assert evidence.read_components(path) == [Component("fan", scale=9, shape=2)]


def test_table_and_structure_must_fit(tmp_path):
    (path := tmp_path / "parts.csv").write_text("component,rate\npump,1\nvalve,2\n")
    with pytest.raises(InputError, match="Did you mean 'valve'"):
        evidence.read_components(path, "series(pump, valv)")
    with pytest.warns(ModelWarning, match="valve"):
        evidence.read_components(path, "series(pump)")
