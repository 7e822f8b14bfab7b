"""Progress in a log, where there is no terminal."""

import pytest

from lifespec.experiments import progress


@pytest.mark.parametrize("seconds_between_lines", [-1, 1000])
def test_the_end_is_reported_once(capsys, monkeypatch, seconds_between_lines):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", seconds_between_lines)
    shown = progress.ShownProgress()
    shown.start(2000)
    shown.advance(2000)
    shown.stop()
    assert capsys.readouterr().err == "100% of 2,000 replicates\n"
