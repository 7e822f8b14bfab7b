"""The catalogue of error codes. `python -m lifespec.base.error_codes FILE` writes it as a page of the manual."""

import sys
import textwrap
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import yaml

_HEADING = """\
<!-- Written by `make generated` from codegen/base/error_codes/. Edit the files there. -->
# Error codes

Every error and warning has a stable code, shown in square brackets. `lifespec explain CODE` prints its entry.
"""


@dataclass(frozen=True)
class ErrorCode:
    code: str
    meaning: str
    causes: list[str]
    cure: str
    # A spec with such a warning is still sound, so `--strict` lets it pass.
    passes_strict: bool = False

    def describe(self, width: int) -> str:
        """Text that reads well both in a terminal and as Markdown."""
        causes = [textwrap.fill(it, width, initial_indent="- ", subsequent_indent="  ") for it in self.causes]
        cure = textwrap.fill(f"What to do: {self.cure}", width)
        meaning = self.meaning + " It stays a warning under `--strict`." * self.passes_strict
        return "\n\n".join([textwrap.fill(meaning, width), "Usual causes:", "\n".join(causes), cure])


@cache
def catalogue() -> dict[str, ErrorCode]:
    entries: dict[str, dict[str, Any]] = {}
    for file in (resources.files("lifespec.codegen.base") / "error_codes").iterdir():
        if file.name.endswith(".yaml"):
            entries |= yaml.load(file.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {code: ErrorCode(code, **entries[code]) for code in sorted(entries)}


def manual_page() -> str:
    return _HEADING + "".join(f"\n## {code}\n\n{entry.describe(120)}\n" for code, entry in catalogue().items())


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(manual_page(), encoding="utf-8", newline="\n")
