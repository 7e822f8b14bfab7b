"""What the tests of kind `matrix` share."""

import json
import re
import textwrap

import numpy as np
import pandas as pd

import lifespec

HEAD = "format: 1\nname: tried\nkind: matrix\nstep: 1 year\n"


def spec(write, text):
    return write(HEAD + textwrap.dedent(text).lstrip("\n"))


def run(model, *experiment, **options):
    return lifespec.load(model).run(*experiment, **options)


def write_matrix(path, matrix, names=None):
    path.parent.mkdir(exist_ok=True)
    frame = pd.DataFrame(np.array(matrix, float), names, names)
    frame.to_csv(path, header=names is not None, index=names is not None)
    return path.parent


def primate_matrix(size, rates):
    matrix = np.diag(np.full(size - 1, rates.survival_juvenile), -1)
    matrix[0, -2:], matrix[-1, -1] = (rates.recruit_juvenile, rates.recruit_adult), rates.survival_adult
    return matrix


def growth(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def said(done):
    return re.sub(r"\s+", " ", done.stdout + done.stderr)


def refusal(cli, *arguments):
    """The one error of a run, as its code, its place and its words."""
    done = cli("run", *arguments, "--json")
    (found,) = [it for it in json.loads(done.stdout)["problems"] if it["severity"] == "error"]
    assert done.exit_code == 1
    return f"[{found['code']}] {found['file']}:{found['line']}: {found['message']} {found['hint']}"


def warned(result):
    """The code of each warning of the run itself, with the outputs that it bears on."""
    found = {}
    for it in result.warnings:
        if " This bears on " in it.message:
            found.setdefault(it.code, set()).update(re.findall("`(.*?)`", it.message.partition(" This bears on ")[2]))
    return found
