import math
import signal
import subprocess
import time
from itertools import pairwise

import openpyxl
import pytest
import toy
from toy import relbook

from relbook import InputError, LimitError, tables
from relbook.views.style import png
from relbook.workbook import _papers
from relbook.workbook._commands import _grid, _sweep_plot, _terminal


def sweep(workbook, *words):
    return relbook("sweep", "toy", "grid.csv", "-o", "out", *words, cwd=workbook)


def runs(workbook):
    log = workbook / "ran.txt"
    return log.read_text().split() if log.exists() else []


def assert_right(workbook, count, factor=1):
    table = [row for row in toy.rows(workbook / "out/results.csv") if row["status"] == "ok"]
    assert len(table) == count
    for row in table:
        exact = math.exp(-factor * float(row["rate"]) * float(row["time"]))
        assert float(row["R"]) == pytest.approx(exact, rel=1e-14)


def test_failed_rows_lose_no_others(workbook):
    behaviours = ["work", "raise", "work", "die", "work", "hang", "refuse", "work"]
    lines = [f"0.00{index + 1},{behaviour}\n" for index, behaviour in enumerate(behaviours)]
    (workbook / "grid.csv").write_text("rate,behaviour\n" + "".join(lines))
    done = sweep(workbook, "--timeout", 20)
    assert done.returncode == 1
    assert "grid.csv, row 3: ZeroDivisionError" in done.stderr
    assert_right(workbook, 8)
    failed = [row["message"] for row in toy.rows(workbook / "out/results.csv") if not row["R"]]
    for message, cause in zip(
        failed, ["on purpose", "died", "--timeout", "too large"], strict=True
    ):
        assert cause in message
    assert (workbook / "out/plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_killed_sweep_resumes_and_redoes_only_what_changed(workbook):
    for name in "ab":
        (workbook / f"{name}.csv").write_text("factor\n1\n")
    lines = [f"{rate}e-4,{'a' if rate > 2 else 'b'}.csv\n" for rate in range(1, 11)]
    (workbook / "grid.csv").write_text("rate,factors\n" + "".join(lines))
    words = ["-p", "log", "ran.txt", "-p", "pause", "0.15", "-j", "1"]
    command = toy.command("sweep", "toy", "grid.csv", "-o", "out", *words)
    process = subprocess.Popen(command, cwd=workbook)
    while len(runs(workbook)) < 5 and process.poll() is None:
        time.sleep(0.02)
    process.kill()
    process.wait()
    assert sweep(workbook, *words).returncode == 0
    assert_right(workbook, 20)
    assert len(runs(workbook)) <= 12  # only what was under way runs again

    (workbook / "ran.txt").unlink()
    (workbook / "b.csv").write_text("factor\n2\n0.5\n")
    (workbook / "grid.csv").write_text("rate,factors\n0.5,a.csv\n" + "".join(reversed(lines)))
    assert "a change in their parameters or input files" in sweep(workbook, *words).stdout
    assert sorted(map(float, runs(workbook))) == [1e-4, 2e-4, 0.5]
    assert_right(workbook, 22)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rate\n1\n-1\n", r"row 3, column 'rate'.*at least 0"),
        ("rate,seed\n1,1\n,2\n", r"row 3, column 'rate'.*a value is needed"),
        ('rate\n"1,234"\n', r"row 2, column 'rate'"),
        ("rat\n1\n", "Did you mean 'rate'"),
        ('bounds\n"[2, 1]"\n', "above the maximum"),
        ("factors\nnone.csv\n", "does not exist"),
        ("label\nx\n", "has no parameter"),
        ("seed\n" + "1\n" * (_grid.MAX_ROWS + 1), "limit"),
    ],
    ids=range(8),
)
def test_every_row_is_checked_first(recorded, tmp_path, text, message):
    (tmp_path / "grid.csv").write_text(text)
    with pytest.raises((InputError, LimitError), match=message):
        _grid.read(_papers.find(recorded, "toy"), tmp_path / "grid.csv", {}, None)


@pytest.mark.parametrize(
    "content",
    [
        b'rate,times,reliability\n1.16e-6,2.5,0.95\n0.5,"[1, 2]",1\n',
        "Ours\r\n Rate ;TIMES;reliability\r\n1,16 E-06;2,5;95%\r\n;;\r\n0,5;[1, 2];1\r\n".encode(
            "utf-16"
        ),
        b"\xef\xbb\xbfrate (1e-6/h)\ttimes [h]\treliability\n1.16\t2.5\t0.95\n5e5\t[1,2]\t1\n",
    ],
    ids=["clean", "continental", "units"],
)
def test_grids_as_people_save_them(recorded, tmp_path, content):
    (tmp_path / "grid.csv").write_bytes(content)
    grid = _grid.read(_papers.find(recorded, "toy"), tmp_path / "grid.csv", {}, None)
    assert grid.rows == [
        {"rate": 1.16e-6, "times": [2.5], "reliability": 0.95},
        {"rate": 0.5, "times": [1, 2], "reliability": 1},
    ]


def test_whole_numbers_are_converted_from_the_headers_unit(recorded, tmp_path):
    (tmp_path / "grid.csv").write_text("times (days)\n10\n")
    grid = _grid.read(_papers.find(recorded, "toy"), tmp_path / "grid.csv", {}, None)
    assert grid.rows == [{"times": [240]}]


def test_names_stay_text(workbook):
    grid = [{"label": name, "name": name} for name in toy.AWKWARD]
    tables.write(grid, workbook / "grid.csv")
    assert sweep(workbook, "-p", "times", "1").returncode == 0
    assert toy.rows(workbook / "out/results.csv")[0]["unit"] == "'=1+1"
    assert tables.read(workbook / "out/results.csv").column("unit") == toy.AWKWARD
    cells = openpyxl.load_workbook(workbook / "out/results.xlsx").active["B"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(n, "s") for n in toy.AWKWARD]

    names = [*toy.AWKWARD, r"$\nonsense{$"]
    table = [{"row": i, "label": n, "R": 1.0, "status": "ok"} for i, n in enumerate(names, 1)]
    figure = _sweep_plot.plot(table, [], [], ["R"], {}, "label")
    png(figure)  # mathtext would refuse the last name
    ticks = figure.axes[0].get_xticklabels()
    assert [tick.get_text().replace("\\$", "$") for tick in ticks] == names


def test_an_interrupted_sweep_says_how_to_resume(workbook):
    (workbook / "grid.csv").write_text("behaviour\nwork\nhang\n")
    command = toy.command("sweep", "toy", "grid.csv", "-o", "out", "-j", 1, "-p", "log", "ran.txt")
    process = subprocess.Popen(command, cwd=workbook, stderr=subprocess.PIPE, text=True)
    while len(runs(workbook)) < 2 and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(signal.SIGTERM)  # as Ctrl-C, which a job in the background may ignore
    assert "the same command again to resume" in process.communicate()[1]
    assert process.returncode == 130


def test_labels_that_look_like_numbers_print_as_written(tmp_path, capsys):
    (tmp_path / "results.csv").write_text("label,name,R\n1.10,2.50,0.123456789\n1.1000001,x,0.5\n")
    _terminal.results(tmp_path / "results.csv", texts=["label"])
    shown = capsys.readouterr().out.split()[-6:]
    assert shown == ["1.10", "2.50", "0.123457", "1.1000001", "x", "0.5"]


def test_a_band_is_plotted_on_one_scale_and_long_labels_stand_apart():
    table = [
        {"row": i, "label": f"Design {i} with a standby pump and a larger valve", "status": "ok"}
        | {"belief": 0.3**i, "plausibility": 0.95**i, "cost": 5.0 * i}
        for i in range(1, 31)
    ]
    figure = _sweep_plot.plot(table, [], [], ["belief", "plausibility"], {}, "label")
    png(figure)
    left, right = figure.axes
    assert (left.get_ylim(), left.get_yscale()) == (right.get_ylim(), right.get_yscale())
    boxes = [tick.get_window_extent() for tick in left.get_xticklabels()]
    assert all(one.x1 <= other.x0 for one, other in pairwise(boxes))
    left, right = _sweep_plot.plot(table, [], [], ["belief", "cost"], {}, "label").axes
    assert left.get_ylim() != right.get_ylim()


def test_settings_that_read_alike_are_plotted_apart():
    texts = [f"series(inlet, filter, {pump}, valve, outlet, tank)" for pump in "ab"]
    table = [
        {"row": row, "t": t, "structure": text, "status": "ok", "low": 0.1 * 3, "high": 0.3}
        for row, (text, t) in enumerate(((text, t) for text in texts for t in (1, 2, 3)), 1)
    ]
    left, right = _sweep_plot.plot(table, ["t", "structure"], [], ["low", "high"], {}, "").axes
    assert [line.get_label()[-7:] for line in left.lines] == ["(row 1)", "(row 4)"]
    assert left.get_shared_y_axes().joined(left, right)  # though rounding puts low above high


def test_a_cluster_needs_no_shared_disk_and_survives_a_lost_worker(workbook, tmp_path):
    distributed = pytest.importorskip("distributed")
    psutil = pytest.importorskip("psutil")
    mine = workbook / "mine.csv"
    mine.write_text("factor\n3\n")
    (workbook / "grid.csv").write_text("rate\n" + "".join(f"{r}e-5\n" for r in range(1, 21)))
    words = ["-p", "log", workbook / "ran.txt", "-p", "pause", "0.2", "-p", "factors", "mine.csv"]
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        address = ["--scheduler", cluster.scheduler_address]
        command = toy.command("sweep", "toy", "grid.csv", "-o", "out", *words, *address)
        process = subprocess.Popen(command, cwd=workbook)
        while len(runs(workbook)) < 4 and process.poll() is None:
            time.sleep(0.02)
        # Were the workers reading our disk, they would now get other answers.
        mine.write_text("factor\n100\n")
        toy.edit(workbook / "notebooks/06_toy.ipynb", "math.exp", "math.cos")
        workers = set(client.nthreads())
        psutil.Process(cluster.workers[0].pid).kill()
        assert process.wait(200) == 0
        assert workers - set(client.nthreads())
    assert_right(workbook, 40, factor=3)
