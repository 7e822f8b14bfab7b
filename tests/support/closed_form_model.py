"""A model with closed forms, for the tests of calibration and sensitivity."""

from support import SMALL_SPECS

FORMULAS = SMALL_SPECS / "formulas.yaml"


def with_experiment(write, *lines):
    """The experiment is called `it`, and its lines begin at line 5."""
    body = "".join(f"    {line}\n" for line in lines)
    write(FORMULAS.read_text(encoding="utf-8"), FORMULAS.name)
    return write(f"format: 1\nextend: {FORMULAS.name}\nexperiments:\n  it:\n{body}")
