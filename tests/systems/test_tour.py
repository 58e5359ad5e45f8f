import math

import pytest
from toy import ROOT, relbook, rows


def cooling(q):
    """Power, either pump, and two of three fans."""
    return 1 - (1 - q) * (1 - q**2) * (1 - 3 * q**2 + 2 * q**3)


def test_the_tour_takes_the_users_own_tree(tmp_path):
    tree = ROOT / "data/start-here/cooling.xml"
    options = ["-p", "fault_tree", tree, "-p", "component_reliability", "0.95"]
    done = relbook("run", "start-here", *options, "--out", tmp_path, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    found = {
        row["view"]: (float(row["unreliability_low"]), float(row["unreliability_high"]))
        for row in rows(tmp_path / "results.csv")
    }
    assert found["crisp"][0] == pytest.approx(cooling(0.05))
    assert found["evidence"] == pytest.approx((cooling(1 - math.sqrt(0.95)), cooling(1 - 0.95**2)))
    assert found["fault tree"][0] == pytest.approx(1 - 0.95**0.1 * (1 - cooling(1 - 0.95**0.9)))
