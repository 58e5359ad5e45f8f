import math

import numpy as np
import pytest
from scipy.special import ndtri
from toy import ROOT, relbook, rows


def cooling(q):
    """Power, either pump, and two of three fans."""
    return 1 - (1 - q) * (1 - q**2) * (1 - 3 * q**2 + 2 * q**3)


def simulated(p, missions=200_000):
    """The cooling system under the tour's default dependence, one mission at a time."""

    def weakest(x):
        return np.minimum.reduce([x[0], x[1:3].max(axis=0), np.median(x[3:], axis=0)])

    rng, z = np.random.default_rng(3), ndtri(p)
    own, common = rng.standard_normal((6, missions)), rng.standard_normal(missions)
    margin = 0.2 * weakest(z + math.sqrt(0.5) * (own - common))
    loaded = own > -z
    for _ in own:  # each round of a cascade breaks at least one more
        extra = 6 / loaded.sum(axis=0).clip(min=1) - 1
        loaded &= own - 0.5 * extra / 0.2 > -z
    return {
        "stress-strength": np.mean(margin < 0),
        "fuzzy stress-strength": 1 - np.clip(margin / 0.1, 0, 1).mean(),
        "load sharing": 1 - weakest(loaded.astype(float)).mean(),
    }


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
    for view, share in simulated(0.95).items():
        assert found[view][0] == pytest.approx(share, abs=4 * math.sqrt(share / 200_000)), view
