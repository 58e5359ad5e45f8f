"""Samples as laboratories and their programs keep them, and files that only look like those."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbook import InputError, LimitError
from relbook.stress_strength import read_samples


def specimens(sample):
    """The values at which specimens broke, and those at which they ran out."""
    if hasattr(sample, "num_censored"):
        return sample._uncensored.tolist(), sample._right.tolist()
    return np.asarray(sample).tolist(), []


def reading(path, text):
    path.write_text(text.replace("|", "\n"), "utf-8")
    with warnings.catch_warnings(record=True, action="always") as caught:
        sides = read_samples(path, -1, -1)
    return *map(specimens, sides), " ".join(str(each.message) for each in caught)


@pytest.fixture
def read(tmp_path):
    return lambda text: reading(tmp_path / "samples.csv", text)


def flagged(header, marks):
    rows = (f"{61 + i},{mark}" for i, mark in enumerate(marks.split("/")))
    return "|".join([f'strength,"{header}"', *rows])


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("censored", "0/1/0"),
        ("Right-censored?", "no/yes/no"),
        ("Durchläufer", "nein/ja/nein"),
        ("censuré", "FAUX/VRAI/FAUX"),
        ("is_runout", "FALSE/TRUE/FALSE"),
        ("censored", "F/T/F"),
        ("Run-out", "-/x/"),
        ("suspended (Y/N)", "N/Y/N"),
        ("survived", "0.0/1.0/0.0"),
        ("failed", "yes/no/yes"),
        ("Broke", "x//x"),
        ("did not fail", "0/1/0"),
        ("event", "1/0/1"),
        ("event_observed", "True/False/True"),
        ("status (1 = failed)", "1/0/1"),
        ("status (0=failed, 1=censored)", "0/1/0"),
        ("Censor [0: censored]", "1/0/1"),
        ("censored (0=no, 1=yes)", "0/1/0"),
        ("State F or S", "F/S/F"),
        ("Censor", "F/C/F"),
        ("cens", "/C/"),
        ("type", "f/c/f"),
        ("result", "F/RO/F"),
        ("status", "Failure/Right Censored/Failure"),
        ("status", "uncensored/censored/not censored"),
        ("outcome", "shear failure/no failure/broke at grip"),
        ("failure mode", "shear/no break/tension"),
        ("note", "/run-out at the rig's limit/slipped"),
        ("remarks", "ok/stopped - didn't break/not a run-out"),
    ],
)
def test_run_outs(read, header, marks):
    strengths, _, said = read(flagged(header, marks))
    assert strengths == ([61, 63], [62])
    assert f"{header!r} marks strength run-outs by" in said and "not read" not in said


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        *[(header, "1/0/1") for header in ("E", "status", "c", "cens", "Censor", "delta")],
        ("failed/survived", "1/0/1"),
        ("status", "2/1/2"),
        ("status", "1/1/1"),
        ("event", "2/1/2"),
        ("status", "F/S/?"),
        ("status", "F/S/"),
        ("failed", "1/0/"),
        ("failed", "F/F/F"),
        ("result", "fail/pass/fail"),
        ("failure mode", "shear/none/shear"),
        ("failures", "40/3/12"),
        ("No. of failures", "40/3/12"),
        ("right censored", "70.5/81/"),
    ],
)
def test_flags_that_could_mean_either(read, header, marks):
    with pytest.raises(InputError, match=r"either way.*'failed'.*'censored'"):
        read(flagged(header, marks))


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("left censored", "0/1/0"),
        ("interval_censored", "no/yes/no"),
        ("Last Inspected", "55/58/60"),
        ("status", "F/L/S"),
        ("type", "exact/left-censored/exact"),
        ("censoring", "right/interval/exact"),
    ],
)
def test_other_kinds_of_censoring_are_refused_by_name(read, header, marks):
    with pytest.raises(InputError, match="left-censored, interval-censored"):
        read(flagged(header, marks))


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("n", "1/2/3"),
        ("n", "3/1/2"),
        ("N", "101/205/340"),
        ("number", "1/2/1"),
        ("No.", "7/3/40"),
        ("cycle count", "500/20/70"),
        ("frequency (Hz)", "10/20/10"),
        ("weight", "2/3/2"),
        ("E", "210/205/208"),
        ("runout (mm)", "0.02/0.01/0.05"),
        ("coated", "1/0/1"),
        ("category", "A/B/C"),
        ("grade", "C/C/C"),
        ("operator", "F/M/F"),
        ("status", "valid/valid/checked"),
        ("result", "pass/pass/pass"),
        ("failure mode", "fracture/shear/tension"),
        ("finish", "coating intact/rough/"),
        ("left censored", "0/0/0"),
        ("failed", "//"),
        ("test", "stress/stress/stress"),
    ],
)
def test_look_alikes_are_only_named(read, header, marks):
    strengths, _, said = read(flagged(header, marks))
    assert strengths == ([61, 62, 63], [])
    assert said.endswith(f"not read: the column {header!r}.") and said.count("column") == 1


@pytest.mark.parametrize(
    "header",
    ["count", "Freq", "Qty.", "Number in State", "# of specimens", "Anzahl", "No. of units (pcs)"],
)
def test_counts(read, header):
    strengths, _, said = read(flagged(header, "2/0/3.0"))
    assert strengths == ([61, 61, 63, 63, 63], [])
    assert f"{header!r} counts 5 strength values (rows: 3)" in said


@pytest.mark.parametrize(
    ("text", "strengths", "stresses"),
    [
        ("strength,stress,count|5,1,2|6,2,1", ([5, 5, 6], []), ([1, 1, 2], [])),
        ("strength,count,stress|5,2,1|6,1,", ([5, 5, 6], []), ([1], [])),
        ("strength,count,stress|5,2,1|,,3", ([5, 5], []), ([1, 3], [])),
        ("strength,strength count,stress,stress count|5,2,1,3", ([5, 5], []), ([1, 1, 1], [])),
        ("strength,stress,censored|5,1,0|6,2,1|,3,", ([5], [6]), ([1, 2, 3], [])),
        ("strength,stress,stress censored|5,1,0|6,2,1", ([5, 6], []), ([1], [2])),
        ("stress,strength|1,5|2,6+|> 3,≥7", ([5], [6, 7]), ([1, 2], [3])),
        ("strength;count|5,5;1|>6,5;2", ([5.5], [6.5, 6.5]), (-1, [])),
        ("kind,value|stress,1|strength,5|strength,6 +", ([5], [6]), ([1], [])),
        ("strength,failed|5,no|6,no", ([], [5, 6]), (-1, [])),
        ("strength,failed,note|5,1,|6,0,run-out|7,0,", ([5], [6, 7]), (-1, [])),
        ("kind,value|Strength,5|stress,1000|strength,6", ([5, 6], []), ([1000], [])),
        ("Rig 2||load (kN);what|5,5;strength|1;applied stress", ([5.5], []), ([1], [])),
        ("stress (MPa),type|5,strength|1,stress", ([5], []), ([1], [])),
        ("kind,value,failed|strength,5,1|strength,6,0|stress,2,", ([5], [6]), ([2], [])),
        ("strength,count|5,1 001", ([5] * 1001, []), (-1, [])),
        ("Art,Wert|strength,5|stress,2", ([5], []), ([2], [])),
        ("variable,value|strength,5|strength,6", ([5, 6], []), (-1, [])),
        (
            "id,kind,value,qty,state|a,strength,5,1,F|b,stress,1,2,|c,strength,6,2,S",
            ([5], [6, 6]),
            ([1, 1], []),
        ),
    ],
)
def test_layouts(read, text, strengths, stresses):
    assert read(text)[:2] == (strengths, stresses)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Specimen,UTS|1,5", "no column 'strength'. Its headers are 'Specimen', 'UTS'"),
        ("kind,a,b|strength,5,1|stress,1000,2", "Its headers are 'kind', 'a', 'b'"),
        ("kind,value|strength,5|stres,1", "row 3"),
        ("kind,value|strength,5|stress,", "row 3"),
        ("kind,value,unit|strength,5,MPa|stress,1,kPa", "row 3, column 'unit'"),
        ("strength|5|#DIV/0!|6", "row 3"),
        ("strength,n|5,40|6,3|7,2", "'count' or 'specimen'"),
        ("strength,weights|5,40|6,3|7,2", "'count' or 'specimen'"),
        ("count,strength|1,5|2,8|3,6|4,7|5,9", "'frequency' or 'specimen'"),
        ("strength,failed|5,1|>6,1", "row 3, column 'failed'"),
        ("strength,count,stress,count|5,2,1,3", "also has counts"),
        ("strength,failed,note|5,1,|6,1,run-out", "row 3, column 'failed'"),
        *[
            (f"strength;count|5;1|6;{n}", "row 3, column 'count'")
            for n in ("2.5", "-1", "", "1.000")
        ],
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("count", ["1e12", "9" * 400])
def test_a_count_too_large_to_expand(read, count):
    with pytest.raises(LimitError, match="10,000,000"):
        read(f"strength,count|5,{count}")


@settings(max_examples=25, deadline=None)
@given(st.lists(st.tuples(*[st.integers(1, 4)] * 2, *[st.booleans()] * 2), min_size=1, max_size=8))
def test_a_long_table_gives_the_specimens_that_it_lists(tmp_path_factory, rows):
    lines, expected = ["value,quantity,run-out,kind"], {True: ([], []), False: ([], [])}
    for value, count, ran_out, is_strength in rows:
        lines.append(f"{value},{count},{ran_out},{'strength' if is_strength else 'stress'}")
        expected[is_strength][ran_out].extend([value] * count)
    found = reading(tmp_path_factory.mktemp("long") / "t.csv", "|".join(lines))[:2]
    assert found == tuple(each if any(each) else (-1, []) for each in expected.values())


@pytest.mark.parametrize(
    "content",
    [
        b"strength,stress\n3.5,1\n4,2.25\n,0.5\n",
        "Rig 2\n\n Stresses (MPa) ;STRENGTH (MPa)\n1;3,5\n2,25;4\n5 E-01;\n".encode("utf-16"),
        b"\xef\xbb\xbfnote\tstrength\tstress\r\na\t3.5\t1\r\nb\t4\t2.25\r\nc\t\t0.5\r\n",
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    (path := tmp_path / "samples.csv").write_bytes(content)
    assert [values.tolist() for values in read_samples(path)] == [[3.5, 4], [1, 2.25, 0.5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("strength,stress\n3,1\n,2\n4,3\n", "row 3, column 'strength'"),
        ("strength,stress\n3,high\n", "row 2, column 'stress'"),
        ("strength,load\n3,1\n", "no column 'stress'"),
        ("strength (MPa),stress (kPa)\n3,1\n", "kPa"),
    ],
)
def test_bad_files(tmp_path, content, message):
    (path := tmp_path / "samples.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_samples(path)


@pytest.mark.parametrize("cell", ["<500", "≤ 500", "500*", "500 (run-out)", ">", "+"])
def test_a_bound_is_no_measurement(tmp_path, cell):
    (path := tmp_path / "samples.csv").write_text(f"strength,stress\n480,1\n{cell},2\n", "utf-8")
    with pytest.raises(InputError, match="row 3, column 'strength'"):
        read_samples(path)


@pytest.mark.filterwarnings("ignore:.*not read")
def test_a_missing_column_takes_what_is_known(tmp_path):
    (path := tmp_path / "samples.csv").write_text("Yield strength [MPa]\n410\n395\n")
    strengths, stress = read_samples(path, "norm()", 400)
    assert (strengths.tolist(), stress) == ([410, 395], 400)
    with pytest.raises(InputError, match="no column 'stress'"):
        read_samples(path)
    path.write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match=r"'strength'.*'stress'"):
        read_samples(path, 1, 2)
