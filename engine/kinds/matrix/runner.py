"""Works out the outputs of one point, and says what the user must know beside each."""

from dataclasses import replace

import numpy as np

from lifespec.engine.base.jobs import Job, Program, Remark, Tallies
from lifespec.engine.kinds.matrix.missing import remarks_on
from lifespec.engine.kinds.matrix.splits import resting_on
from lifespec.engine.kinds.matrix.workspace import Sheet
from lifespec.engine.runtime.loaded_model import LoadedModel


def evaluate(program: Program, job: Job) -> Tallies:
    with np.errstate(all="ignore"):
        sheet = Sheet(LoadedModel(program, job.values), job)
        tallies, on_gaps = {}, dict[Remark, list[str]]()
        for name in job.outputs:
            tallies[name] = sheet.module.OUTPUTS[name].function(sheet)
            for remark in remarks_on(sheet, name, tallies[name]):
                on_gaps.setdefault(remark, []).append(name)
        reads = {name: sheet.module.OUTPUTS[name].all_reads for name in job.outputs}
        beside = {
            remark: [name for name in reads if about & sheet.upstream(reads[name])]
            for remark, about in sheet.said.items()
        }
        for remark in sheet.of_mean_rates:
            beside[remark] = [name for name in reads if "matrix" in sheet.upstream(reads[name], sheet.simulations)]
        for guess, remark in list(sheet.guesses.items()):
            resting = resting_on(sheet, guess, set().union(*reads.values()))
            beside.setdefault(remark, []).extend(name for name in reads if reads[name] & resting)
    for remark, names in (beside | on_gaps).items():
        if names:
            sheet.loaded.say(replace(remark, outputs=tuple(dict.fromkeys(names))))
    return sheet.loaded.with_remarks(tallies)
