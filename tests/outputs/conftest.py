import pytest
from shapely import Point, box
from sites import row, shed, site, wall

import fluxmap


@pytest.fixture(scope="session")
def awkward_names():
    return [
        "</script><img src=x>",
        "{{7*7}} {% x",
        "${x} `a` $b$",
        'l\'entrepôt "A" & co|b',
        "=1+1",
    ]


@pytest.fixture(scope="session")
def awkward_study(tmp_path_factory, awkward_names):
    """The results folder of a site with every kind of scenario, and names that look like code."""
    first, second, target, tank, formula = awkward_names
    plan = site(
        buildings=[
            shed(name=first, probability="B"),
            row(second, box(45, 0, 60, 20), fuel="wood", height=5),
            row(formula, box(0, 80, 12, 92), fuel="PE"),
        ],
        tanks=[
            row(
                tank,
                Point(120, 0),
                diameter=10,
                height=10,
                fuel="petrol",
                rupture_pressure=250,
                probability="E",
            )
        ],
        walls=[wall("<b>wall</b>", (-10, 0), (-10, 30), height=3, rei=60)],
        boundary=[row("site", box(-60, -20, 180, 130))],
        targets=[row(target, Point(18, -24), category="dwelling", persons=3)],
    )
    folder = tmp_path_factory.mktemp("study") / "results"
    fluxmap.write_results(fluxmap.compute(plan), folder, report=True, title=second)
    return folder
