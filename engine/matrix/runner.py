"""Works out the outputs of one point."""

import numpy as np

from lifespec.engine.jobs import Job, Program, Tallies
from lifespec.engine.matrix.sheet import Sheet
from lifespec.engine.setting import Setting


def evaluate(program: Program, job: Job) -> Tallies:
    with np.errstate(all="ignore"):
        sheet = Sheet(Setting(program, job.values), job)
        tallies = {name: sheet.module.OUTPUTS[name](sheet) for name in job.outputs}
    return sheet.setting.with_remarks(tallies)
