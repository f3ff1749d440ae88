import pytest

from fluxmap.regulation.gravity import gravity_class


@pytest.mark.parametrize(
    ("sels", "sel", "sei", "lethal", "expected"),
    [
        (0, 0, 0.9, False, "modéré"),
        (0, 0, 0, True, "sérieux"),
        (0, 0, 1, False, "sérieux"),
        (0, 1, 9.9, True, "sérieux"),
        (0, 0, 10, False, "important"),
        (0.1, 0.1, 0.1, True, "important"),
        (1, 9.9, 99.9, True, "important"),
        (0, 10, 10, True, "catastrophique"),
        (0, 0, 100, False, "catastrophique"),
        (1.1, 1.1, 1.1, True, "catastrophique"),
        (0, 11, 11, True, "catastrophique"),
        (9.9, 100, 1000, True, "catastrophique"),
        (10, 10, 10, True, "désastreux"),
        (0, 0, 1001, False, "désastreux"),
    ],
)
def test_gravity_classes(sels, sel, sei, lethal, expected):
    assert gravity_class(sels, sel, sei, is_lethal=lethal).key == expected
