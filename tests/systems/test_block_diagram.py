from itertools import combinations

import pytest
from hypothesis import given, settings
from random_systems import random_systems

from relbook import systems, views
from relbook.papers import tour
from relbook.views import systems as blocks


def names_in(system):
    return [system.name] if system.name else [x for part in system.parts for x in names_in(part)]


@settings(max_examples=25)
@given(random_systems())
def test_every_part_has_a_block_and_none_overlap(system):
    drawing = blocks._layout(system, blocks.Counter())
    boxes = [shape[1:] for shape in drawing.shapes if shape[0] == "block"]
    assert sorted(box[0] for box in boxes) == sorted(names_in(system))
    for (_, x, y, w, h), (_, a, b, c, d) in combinations(boxes, 2):
        assert abs(x - a) > (w + c) / 2 or abs(y - b) > (h + d) / 2


def test_the_bridge_has_its_link_in_the_middle_and_names_stay_text():
    drawn = views.draw(systems.bridge("$a_b$", "b", "link", "d", "<b>x</b>"))
    at = {text.get_text(): text.get_position() for text in drawn.axes[0].texts}
    (left, top), (middle, zero), (right, bottom) = at[r"\$a_b\$"], at["link"], at["<b>x</b>"]
    assert left < middle < right and top > zero > bottom


def test_a_large_system_is_described_instead():
    system = systems.series("<b>x</b>", systems.k_out_of_n(100, 200))
    html = system._repr_mimebundle_()["text/html"]
    assert "201" in html and "&lt;b&gt;x" in html and "<b>" not in html


@pytest.mark.parametrize("q", [0.0, 1e-200, 0.02, 1.0])
def test_the_overview_has_a_scale_for_any_probability(q):
    axes = tour.overview({"crisp": (q, q), "other": (q, q)}).axes[0]
    left, right = axes.get_xlim()
    assert len(axes.get_xticks()) > 0
    assert left <= axes.lines[-1].get_xdata()[0] <= right
