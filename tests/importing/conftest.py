import json

import pytest


@pytest.fixture
def site(tmp_path):
    return tmp_path / "site.gpkg"


@pytest.fixture
def imported(cli, site, monkeypatch):
    """Import files, given by their paths, with a --layer for each "A=b". Return its JSON."""
    # The picture and the list of what is left to do take most of the time, and have their tests.
    monkeypatch.setattr("fluxmap.importing.run.draw", lambda *_: b"")
    monkeypatch.setattr("fluxmap.importing.run._left_to_do", lambda _: ())

    def run(*arguments, code=0):
        typed = []
        for before, each in zip(("", *arguments), arguments, strict=False):
            is_layer = isinstance(each, str) and "=" in each and not str(before).startswith("--")
            typed += ["--layer", each] if is_layer else [each]
        done = cli("import", "--into", site, *typed, "--json")
        assert done.code == code, done.out + done.err
        document = json.loads(done.out)
        listed = document["fault_details"] or document["notices"]
        return document | {"codes": {each["code"] for each in listed}}

    return run
