"""Three first-day jobs in the real QGIS, in French, at 1366 × 768, by mouse and keyboard."""

import shutil

import ezdxf
import pandas as pd
import pytest
from feature_service import feature_service
from real_qgis import SCRIPTS, played, profile_in, write_plan

from fluxmap.cli.main import execute

pytestmark = pytest.mark.slow


def test_the_three_jobs(needs, tmp_path):
    needs(shutil.which("qgis") and shutil.which("xvfb-run"), "QGIS, or Xvfb,")
    assert execute(["qgis-plugin", "--profile", str(profile_in(tmp_path))]) == 0
    write_plan(tmp_path)
    with feature_service() as (address, asked):
        seen = played(SCRIPTS / "jobs.py", tmp_path, JOURNEY_WFS=address)
    import json

    print(json.dumps(seen, indent=1, ensure_ascii=False))
    print(asked)
