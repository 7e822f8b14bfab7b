"""The warnings that only a run can give."""

from lifespec.engine.base.jobs import Remark
from lifespec.engine.kinds.individual.model import IndividualModel
from lifespec.engine.kinds.individual.runtime import Work
from lifespec.engine.runtime.loaded_model import LoadedModel

# Fewer firings than this could be at a large rate by chance.
_FEWEST = 5


def remarks_on(loaded: LoadedModel[IndividualModel], work: Work) -> list[Remark]:
    found = [it for name, it in loaded.model.shared_luck.items() if name in loaded.stand_ins]
    for warning, (small, large) in zip(loaded.model.watched, work.firings, strict=True):
        found += [warning] if large >= max(small, _FEWEST) else []
    return found
