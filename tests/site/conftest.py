"""Small sites, and a record of the algorithms that they run."""

import pytest
from geoinv.geoinv_plugin.site.chain import Chain
from sites import write_line, write_lines


@pytest.fixture
def ran(monkeypatch):
    """The algorithms that were run. The surveys' own reports are left to their own tests."""
    names = []
    run = Chain.run

    def run_without_report(chain, job, request, *share):
        names.append(request.about.id)
        if hasattr(request, "report"):
            request.report.wanted = False
        return run(chain, job, request, *share)

    monkeypatch.setattr(Chain, "run", run_without_report)
    return names


@pytest.fixture
def three_lines(tmp_path):
    for name in "abc":
        write_line(tmp_path / f"{name}.dat")
    write_lines(tmp_path / "lines.geojson", {"a": 0, "b.dat": 5, "C": 10})
    return tmp_path
