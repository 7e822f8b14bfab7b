"""Counts the vector and the scalar arithmetic in the machine code of each lane step, on x86."""

import os
import re
import tempfile
from collections import Counter

from harness import data_folder, prepare, simulate

from lifespec.engine.cache import load_module

ARITHMETIC = re.compile(r"^\s*v?(add|sub|mul|div|sqrt|min|max)(pd|sd)\s.*?%([xyz]mm)", re.MULTILINE)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # Code that is loaded from the cache cannot be inspected.
        os.environ["LIFESPEC_CACHE"] = folder
        for model, data in (("baboon", data_folder(__doc__)), ("hibernator", None)):
            point = prepare(model, data)
            simulate(point, 64)
            module = load_module(point.program.source)
            for name in module.TYPES:
                (assembly,) = getattr(module, f"advance_{name}").inspect_asm().values()
                found = ARITHMETIC.findall(assembly)
                widths = Counter(register if form == "pd" else "scalar" for _, form, register in found)
                roots = Counter(register for operation, form, register in found if (operation, form) == ("sqrt", "pd"))
                print(f"{model}, {name}: arithmetic {dict(widths)}; vector square roots {dict(roots)}")


if __name__ == "__main__":
    main()
