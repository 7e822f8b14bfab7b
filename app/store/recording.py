"""Fills in the record of a run that is about to start, and gives back the model that a record holds."""

import hashlib
import json
import platform
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, ClassVar, Literal

import yaml

from lifespec.base.errors import Error
from lifespec.codegen.base.problems import Problems
from lifespec.codegen.experiments.analyses import Sensitivity
from lifespec.codegen.experiments.experiments import Experiment
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.document import Document, plain
from lifespec.codegen.reading.yaml_loader import parse_yaml
from lifespec.engine.compiling.cache import engine_digest, source_digest
from lifespec.spec.checking import constant_values, setting_text, visible_problems
from lifespec.spec.inputs import Data
from lifespec.store.request import Request
from lifespec.store.run_record import RunRecord, unquoted

SPEC = "spec.yaml"
# Each can change a number: by computing it, by reading it from a file, or by storing it.
_LIBRARIES = (
    *("lifespec", "numba", "llvmlite", "numpy", "scipy", "sympy", "mpmath", "SALib"),
    *("jax", "jaxlib", "numpyro", "arviz", "pandas", "pyarrow", "xarray", "openpyxl", "rdata"),
)


@cache
def _versions() -> dict[str, str]:
    found = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found | {"python": platform.python_version(), "machine": platform.machine()}


@cache
def _own_digest() -> str:
    """Work that another version of lifespec began is not taken up."""
    import lifespec.codegen

    folders = (Path(__file__).parents[1], Path(lifespec.codegen.__file__).parent)
    return engine_digest() + "".join(source_digest(it, (".py", ".j2")) for it in folders)


def _without_effect(checked: Checked, experiment: Experiment) -> list[Literal["replicates", "seed"]]:
    if checked.kind.is_random(experiment.outputs):
        return [] if checked.kind.has_replicates else ["replicates"]
    # The methods of Morris and of Sobol choose their points at random, whatever the model.
    is_sampled = isinstance(experiment.analysis, Sensitivity) and experiment.analysis.needs_ranges
    return ["replicates"] if is_sampled or experiment.draws else ["replicates", "seed"]


def new_record(checked: Checked, experiment: Experiment, request: Request, data: Data) -> RunRecord:
    idle = _without_effect(checked, experiment)
    identity: dict[str, Any] = {
        "model": checked.model.name,
        "experiment": experiment.name,
        "variant": checked.variant,
        "set": {name: setting_text(value) for name, value in request.settings.items()},
        "sweep": request.sweeps,
        "replicates": 1 if "replicates" in idle else request.replicates or experiment.replicates,
        "seed": experiment.seed if request.seed is None or "seed" in idle else request.seed,
    }
    spec = plain(checked.written.root)
    hashes = {name: origin.get("sha256") for name, origin in data.origins.items()}
    # The name of a file can be a value in a table.
    hashes[""] = data.digest
    decisive = json.dumps([identity | {"set": sorted(identity["set"].items())}, spec, hashes, _own_digest()])
    return RunRecord(
        fingerprint=hashlib.sha256(decisive.encode()).hexdigest(),
        **identity,
        no_effect=idle,
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        versions=dict(_versions()),
        caveat=checked.model.definitions["model()"].caveat,
        inputs=data.origins,
        warnings=unquoted([*visible_problems(checked.problems), *data.warnings]),
        values=constant_values(checked),
        spec=spec,
        spec_made_from=[plain(version) for version in checked.written.earlier],
    )


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Every scalar of a spec is text, so none needs quotes to stay so."""

    yaml_implicit_resolvers: ClassVar[dict[str, Any]] = {}


def spec_text(spec: dict[str, Any]) -> str:
    return yaml.dump(spec, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10**6)


def kept_document(folder: Path, record: RunRecord) -> Document:
    """The model of a run, before its variant and settings. Its lines are those of the folder's `spec.yaml`."""
    problems, path = Problems(), folder / SPEC
    versions = [parse_yaml(spec_text(it), str(path), problems) for it in (*record.spec_made_from, record.spec)]
    *earlier, root = versions
    if root is None:
        raise Error(visible_problems(problems))
    return Document(path, root, tuple(it for it in earlier if it is not None))
