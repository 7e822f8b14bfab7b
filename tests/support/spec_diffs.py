"""Compares specs that are given as text."""

import json
from pathlib import Path

from lifespec.codegen.base.problems import Problems
from lifespec.codegen.reading.document import Document
from lifespec.codegen.reading.yaml_loader import parse_yaml
from lifespec.reports import comparing
from lifespec.reports.shared import model_or_run
from lifespec.spec.checking import check_spec


def subject(text):
    document = Document(Path("model.yaml"), parse_yaml(text, "model.yaml", Problems()))
    return model_or_run.PossiblyFaulty(*check_spec(document, None, {}), {}, None).sound()


def compared(old, new):
    return comparing.compare(subject(old), subject(new))


def edited(text, *edits):
    for old, new in edits:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def listed(changes):
    return [(*it.names, it.part, it.action) for it in changes]


def diff(cli, *arguments):
    result = cli("diff", *arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)
