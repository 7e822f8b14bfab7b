"""The warnings that only a run can give."""

from lifespec.engine.base.jobs import Remark
from lifespec.engine.kinds.individual.runtime import Work
from lifespec.engine.runtime.loaded_model import LoadedModel

# Fewer firings than this could be at a large rate by chance.
_FEWEST = 5


def remarks_on(loaded: LoadedModel, work: Work) -> list[Remark]:
    module = loaded.module
    found = [it for name, it in module.SHARED_LUCK.items() if name in loaded.stand_ins]
    for warning, (small, large) in zip(module.WATCHED, work.firings, strict=True):
        found += [warning] if large >= max(small, _FEWEST) else []
    return [Remark(*it) for it in found]
