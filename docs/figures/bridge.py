"""Draws bridge.png, the front page's figure, from the tour's stored results.

Run it from the workbook's root: ``python docs/figures/bridge.py``.
"""

import io

import pandas as pd
from matplotlib.image import imread
from matplotlib.ticker import NullLocator

from relbook import systems, views
from relbook.views.style import BLUE, INK, RED

VIEWS = {
    "crisp": ("The textbook: independent, known exactly", INK),
    "intuitionistic": ("The rates are a vague opinion", BLUE),
    "evidence": ("The rates are known within a factor of two", BLUE),
    "fault tree": ("A common cause can strike them all", RED),
    "stress-strength": ("They all bear the same stress", RED),
    "load sharing": ("Survivors take up half the load", RED),
}

results = 100 * pd.read_csv("reproductions/start-here/results.csv", index_col="view")
figure, (left, right) = views.figure(2, size=(10, 3.1), width_ratios=[3, 4])
views.draw(systems.bridge()).savefig(picture := io.BytesIO(), dpi=300)
left.imshow(imread(io.BytesIO(picture.getvalue())))
left.set_title("Five parts, each 90 % reliable", loc="center")
left.set_axis_off()

for row, (view, (_, colour)) in enumerate(VIEWS.items()):
    low, high = results.loc[view]
    right.plot([low, high], [row, row], "o-", color=colour, lw=4, ms=8 if low == high else 4)
    label = f"{low:.2g} %" if low == high else f"{low:#.2g} to {high:#.2g} %"
    right.annotate(label, (high, row), (8, 0), textcoords="offset points", va="center")
right.axvline(results.loc["crisp"].iloc[0], color=INK, ls=":", lw=1)
right.set(xscale="log", xlim=(0.4, 60), ylim=(len(VIEWS) - 0.5, -0.5))
right.set(title="How likely is the bridge to fail?", xlabel="Probability of failure (%)")
right.set_xticks([0.5, 1, 2, 5, 10, 20, 50], ["0.5", "1", "2", "5", "10", "20", "50"])
right.xaxis.set_minor_locator(NullLocator())
right.set_yticks(range(len(VIEWS)), [label for label, _ in VIEWS.values()])
right.grid(False)
figure.savefig("docs/figures/bridge.png", dpi=130, metadata={"Software": None})
