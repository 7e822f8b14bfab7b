"""constraints.txt pins all that lifespec and its extras install, at the versions that the tests run with."""

import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
DECLARED = [
    Requirement(it) for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()) for it in group
]
# A virtual environment comes with these.
INSTALLERS = {"pip", "setuptools"}


def applies(requirement, **environment):
    return requirement.marker is None or requirement.marker.evaluate({"extra": ""} | environment)


def pins(**environment):
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    found = {}
    for pin in (Requirement(line) for line in lines if line and not line.startswith("#")):
        (version,) = pin.specifier
        if applies(pin, **environment):
            assert version.operator == "==" and canonicalize_name(pin.name) not in found
            found[canonicalize_name(pin.name)] = version.version
    return found


def test_every_installed_dependency_is_pinned_at_its_version():
    installed = {canonicalize_name(it.name): it for it in metadata.distributions()}
    waiting, seen = [it for it in DECLARED if applies(it)], set()
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        for extra in {"", *requirement.extras}:
            if name in installed and (name, extra) not in seen:
                seen.add((name, extra))
                waiting += [it for it in map(Requirement, installed[name].requires or ()) if applies(it, extra=extra)]
    versions, pinned = {name: installed[name].version for name, _ in seen if name not in INSTALLERS}, pins()
    assert "llvmlite" in versions and "mpmath" in versions
    assert versions == {name: pinned.get(name) for name in versions}


@pytest.mark.parametrize(
    ("system", "machine"), [("linux", "x86_64"), ("win32", "AMD64"), ("darwin", "arm64"), ("darwin", "x86_64")]
)
def test_each_platform_has_one_pin_within_each_declared_range(system, machine):
    platform = {"sys_platform": system, "platform_machine": machine}
    pinned = pins(**platform)
    for requirement in (it for it in DECLARED if applies(it, **platform)):
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier
