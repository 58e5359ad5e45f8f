"""Lets ``pytest --nbval`` pass over what differs between versions of pandas: markup and padding.

The words and numbers of each table are still compared. `relbook reproduce --check` also compares
the figures, and allows for another processor's last digits.
"""

import pytest

_IGNORED = {
    r"(?s)<style.*?</style>|</?(?:div|table|thead|tbody|tr|th|td)\b[^>]*>": " ",
    r"dtype[:=] ?'?\w+": "dtype",
    r"\b(?:nan|None)\b|<NA>|&lt;NA&gt;": "NaN",
    r"\s+": " ",
    r"^ | $": "",
}


def pytest_collectstart(collector: pytest.Collector) -> None:
    getattr(collector, "sanitize_patterns", {}).update(_IGNORED)
