import json

from support import ROOT

import lifespec
from lifespec.commands.results import show_result
from lifespec.engine.base.jobs import REMARKS, Remark, file_tally, remarks
from lifespec.engine.kinds.matrix import runner

STARTER = ROOT / "specs" / "starters" / "matrix.yaml"


def test_a_job_leaves_its_file_and_no_checkpoint_and_its_failure_to_converge_comes_first(tmp_path, monkeypatch, capsys):
    evaluate = runner.evaluate

    def long_job(program, job):
        job.channel.advance(1, 2, "working")
        job.channel.folder.mkdir()
        (job.channel.folder / "state").write_text("half")
        said = remarks([Remark("Do not use this.", "not-converged", "Go on.")])
        return evaluate(program, job) | file_tally("draws.nc", b"\0\xff") | {REMARKS: said}

    monkeypatch.setattr(runner.RUNNER, "evaluate", long_job)
    folder = tmp_path / "run"
    result = lifespec.load(STARTER).run(out=folder)
    assert (folder / "draws.nc").read_bytes() == b"\0\xff"
    assert json.loads((folder / "run.json").read_text())["files"] == ["draws.nc"]
    assert not (folder / "checkpoints").exists()
    show_result(result._run, as_json=False)
    shown = capsys.readouterr().out
    assert shown.lstrip().startswith("WARNING: Do not use this.")
    assert "Files: draws.nc" in shown
    page = result._repr_html_()
    assert page.index("Do not use this.") < page.index("<table")
