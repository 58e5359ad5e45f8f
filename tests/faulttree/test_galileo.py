import random
import re
import warnings

import pytest
from dft_reference import random_tree

from relbook import InputError, LimitError, ModelWarning, faulttree
from relbook.faulttree import Event, FaultTree, Gate, Weibull

PLAIN = 'toplevel "T";\n"T" pand "A" "B";\n"A" lambda=0.5;\n"B" lambda=2 dorm=0.25;\n'
EVERYTHING = """param p; // a comment
toplevel "T";
"T" vot2 "P" "S" "V" W;
"P" por-excl A B; "S" wsp C D; V 2of3 A E F;
/* constraints */ Q seq A B; M mutex C E; G pdep=0.5 E D; H fdep B C;
A lambda=1/2; B lambda=2*p phases=2; C lambda=1 cov=1; D lambda=1e-1 dorm=0.3;
E prob=0.2; F mean=0 stddev=1; W shape=2 rate=3;
"""


@pytest.mark.parametrize(
    "text",
    [
        "TOPLEVEL T; T PAND A B; A LAMBDA = 1/2; B Lambda =2 DORM= .25",
        'B lambda=2e0 dorm=0.25 repair=0 repl=1 cov=1 res=0; // x; "\nT pand<= A B;; toplevel T;'
        "/* T or\n A; */ A\tlambda=(3 - 1) / 2^2",
        'toplevel"T";"T"pand-incl"A""B";"A"lambda=0.5;"B"lambda=2 dorm=0.25',
    ],
)
def test_files_as_people_type_them(text):
    ours, plain = faulttree.parse(text + ";"), faulttree.parse(PLAIN)
    assert (ours.events, ours.gates) == (plain.events, plain.gates)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    text = "// first\n" + PLAIN.replace('"A"', '"pompe à eau"')
    (path := tmp_path / "tree.dft").write_bytes(text.replace("\n", ending).encode(encoding))
    with warnings.catch_warnings(action="ignore"):
        event = faulttree.read(path).events["pompe à eau"]
    assert (event.rate, event.line) == (0.5, 4)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("C prob=1 repair=0.1;", "prob and repair"),
        ("C lambda=1 repl=2;", "'repl'"),
        ("C lambda=1 cov=0.9;", "'cov'"),
        ("C lambda=1 res=0.5;", "'res'"),
        ("C lambda=1 interval=2;", "inspection"),
        ('C aph="file.bcg";', "'aph'"),
        ("C 2insp2 A;", "inspection"),
        ("C rdep=2 A B;", "rate dependency"),
        ("C lamda=1;", "Did you mean 'lambda'"),
        ("C lambda=1 prob=0.5;", "Give lambda"),
        ("C lambda=1 lambda=2;", "twice"),
        ("C dorm=1;", "no lifetime"),
        ("C lambda=-1;", "from 0"),
        ("C lambda=1e999;", "too large"),
        ("C lambda=nan;", "not a number"),
        ("C lambda=1/0;", "not a number"),
        ("C lambda=9^9^9;", "not a number"),
        ("C lambda=0,5;", "not a number"),
        ("C lambda=abs(1);", "not a number"),
        ("C prob=1.5;", "from 0 to 1"),
        ("C lambda=1 phases=0;", "phases"),
        ("C pdep=2 A B;", "from 0 to 1"),
        ("C 2of3 A B;", "has 2 children"),
        ("C vot3 A B;", "from 1 to 2"),
        ("C andd A B;", "Did you mean 'and'"),
        ("C and A Z;", "'Z', a child of 'C', is undefined"),
        ("C and A C;", "cycle: C -> C"),
        ("C and A B\nD lambda=1;", "';' missing"),
        ("C lambda=1", "does not end in ';'"),
        ('"C lambda=1;', "not closed"),
        ("/* C lambda=1;", "not closed"),
        ("A lambda=0.5;", "defined twice, first on line 3"),
        ("toplevel A;", "already given on line 1"),
        ("C wsp X Y; D wsp X Z; X lambda=1; Y lambda=1; Z lambda=1;", "primary of both"),
        ("C wsp L R; L or X; R or X; X lambda=1;", "overlap"),
        ("param p; C lambda=p;", "'p' has no value"),
    ],
)
def test_what_is_wrong_is_named_with_its_line(line, message):
    with pytest.raises(InputError, match=f"^text, line 5: .*{re.escape(message)}"):
        faulttree.parse(PLAIN + line)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no top event"),
        ("toplevel T; A lambda=1;", "'T' is not defined"),
        ("toplevel T; T seq A B; A lambda=1; B lambda=1;", "no output"),
    ],
)
def test_the_top_event_must_exist_and_have_an_output(text, message):
    with pytest.raises(InputError, match=f"line 1: .*{message}"):
        faulttree.parse(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T csp A B; A lambda=1; B lambda=1;", "Write dorm=0 for a cold spare"),
        ("T hsp A B; A lambda=1; B lambda=1 dorm=0;", "'B' has dorm=0"),
        ("T wsp A B; A lambda=1; B lambda=1 dorm=3;", "dorm above 1"),
    ],
)
def test_doubtful_dormancy_is_accepted_with_a_warning(text, message):
    with pytest.warns(ModelWarning, match=message):
        model = faulttree.parse("toplevel T;" + text)
    assert model.mttf() == pytest.approx(1 + 1 / (1 + model.events["B"].dormancy))


def test_parameters_and_another_top():
    model = faulttree.parse(EVERYTHING, parameters={"p": 3}, top="S")
    assert (model.top, model.events["B"].rate) == ("S", 6)
    with pytest.raises(InputError, match="no 'param' declares"):
        faulttree.parse(PLAIN, parameters={"p": 3})


def test_what_is_written_reads_back_the_same():
    trees = [faulttree.parse(EVERYTHING, parameters={"p": 0.1})]
    names = ["=1+1", "<b>x</b>", "$a_b$", "泵", "a; // b", "toplevel", "lambda=1"]
    trees.append(FaultTree(Gate("and", "or", [Event(name, 1) for name in names])))
    for tree in trees + [random_tree(seed) for seed in range(40)]:
        with warnings.catch_warnings(action="ignore"):
            again = faulttree.parse(tree.to_galileo())
        for part in ("top", "events", "gates", "dependencies", "restrictions"):
            assert getattr(again, part) == getattr(tree, part), tree.to_galileo()


@pytest.mark.parametrize(
    "top",
    [Event('a"b', 1), Event("A", lifetime=Weibull(1, 1, 1)), Gate("T", "not", [Event("A", 1)])],
)
def test_what_galileo_cannot_hold_is_not_written(top):
    with pytest.raises(InputError, match="Galileo has no"):
        FaultTree(top).to_galileo()


def test_mutated_files_are_answered_or_refused_with_a_line():
    rng, answered = random.Random(1), 0
    pieces = re.findall(r"\w+|\W", EVERYTHING)
    strays = [*pieces, "1e308", "1e-320", "0", "-", "**", "\0", "泵", "²", "٣", "(" * 90, "9" * 400]
    for _ in range(700):
        mutant = pieces.copy()
        for _ in range(rng.choice([1, 1, 2, 4])):
            at = rng.randrange(len(mutant))
            mutant[at : at + rng.choice([0, 1, 1, 3])] = rng.choices(
                strays, k=rng.choice([0, 1, 1])
            )
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", ModelWarning)
            try:
                value = faulttree.parse("".join(mutant), parameters={"p": 1}).unreliability(1.0)
            except (InputError, LimitError) as error:
                assert isinstance(error, LimitError) or re.match(r"text, line \d+: ", str(error))
            else:
                answered += 1
                assert 0 <= value <= 1
    assert answered > 50
