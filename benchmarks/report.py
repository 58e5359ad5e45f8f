"""The wall time of `relbook report` over that of `relbook run`, and each report's length.

Run it from the repository's root, on an idle machine. Both commands get the same inputs.
"""

import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASES = {
    "stress-strength": "-p samples data/stress-strength/samples.csv -p family normal",
    "intuitionistic": "-p components data/intuitionistic/own_components.csv",
    "load-sharing": "-p total_load 1500 -p beams 5 -p beams_required 3",
    "actuator": "-p components data/actuator/own_components.csv -p mission_time 8760",
    "dcs": "-p fault_tree data/dcs/cardiac_assist_hours.dft -p mission_times 100000",
}


def seconds(command: str, paper: str, out: Path) -> float:
    words = [sys.executable, "-m", "relbook", command, paper, *shlex.split(CASES[paper])]
    begun = time.perf_counter()
    subprocess.run([*words, "--out", out / command], check=True, capture_output=True)
    return time.perf_counter() - begun


for paper in CASES:
    with tempfile.TemporaryDirectory() as folder:
        report, run = (seconds(command, paper, Path(folder)) for command in ("report", "run"))
        page = Path(folder, "report", "report.html").read_text("utf-8")
    count = len(re.sub(r"<[^>]*>", " ", page.partition("<body>")[2]).split())
    print(f"{paper}: {report:.1f} s against {run:.1f} s, or {report / run:.2f}; {count} words")
