import pytest

from relbook import ModelWarning, systems


def test_names_that_differ_only_in_case():
    with pytest.warns(ModelWarning, match="'Fan' and 'FAN' differ only in case"):
        systems.parse("series(Fan, k_out_of_n(1, b, FAN))")
    with pytest.warns(ModelWarning, match="'öl' and 'Öl'"):
        assert systems.series("öl", systems.parallel("Öl", "b")).reliability(0.5) == 0.375


@pytest.mark.filterwarnings("error")
def test_a_repeated_name_and_a_node_are_no_slips():
    assert systems.parse("series(a, network({a: (A, t), b: (A, t)}, [A, t]))").components == (
        *"ab",
    )
