"""Makes any text safe for LaTeX, with no package and in any font encoding.

pylatexenc's encoder cannot do this: it writes commands that need packages, and leaves characters that stop pdfLaTeX.
"""

import re
import unicodedata

from lifespec.codegen.formulas.typesetting import GREEK
from lifespec.codegen.reading.bibliography import COMMANDS

_ESCAPES = {it: f"\\{it}" for it in "#$%&_"} | {it: f"{{\\{name}}}" for it, name in COMMANDS.items()}
# Each combining mark with its command.
ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
_CAPITALS = ("gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "upsilon", "phi", "psi", "omega")
_LETTERS = GREEK | {"upsilon": "υ", "varsigma": "ς"}
_SIGN_NAMES = "le ge ne approx sim propto infty in sum prod surd partial to leftarrow leftrightarrow pm times cdot"
MATH = (
    {letter: f"\\{name}" for name, letter in _LETTERS.items()}
    | {_LETTERS[name].upper(): f"\\{name.title()}" for name in _CAPITALS}
    | {letter: f"\\mathrm{{{latin}}}" for letter, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)}
    | {sign: f"\\{name}" for sign, name in zip("≤≥≠≈∼∝∞∈∑∏√∂→←↔±×·", _SIGN_NAMES.split(), strict=True)}
    | {"ο": "o", "−": "-", "′": "'", "⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil"}
)
# LaTeX knows these characters, but its default encoding lacks them.
_BORROWED = "th TH dh DH dj DJ ng NG guillemetleft guillemetright guillemotleft guillemotright guilsinglleft"
_BORROWED += " guilsinglright quotedblbase quotesinglbase textquotedbl"
LONGEST_WORD = 14


def escaped(text: str) -> str:
    """Characters beyond ASCII stay as they are, and need `declarations`."""
    visible = "".join(it for it in text if it.isspace() or unicodedata.category(it) not in ("Cc", "Cs"))
    line = "".join(_ESCAPES.get(it, it) for it in unicodedata.normalize("NFC", " ".join(visible.split())))
    # TeX would join these pairs into a dash or a quotation mark.
    return re.sub(r"([-',])(?=\1)", r"\1{}", line)


def breakable(text: str) -> str:
    """Escaped, with places to break in names, units and words that could be wider than a column."""
    words = [re.split(r"(?<=[_/])(?=.)", word) for word in unicodedata.normalize("NFC", text).split()]
    return " ".join(r"\allowbreak{}".join(map(_piece, pieces)) for pieces in words)


def _piece(piece: str) -> str:
    if len(piece) <= LONGEST_WORD:
        return escaped(piece)
    return r"\penalty500{}".join(escaped(piece[start : start + 4]) for start in range(0, len(piece), 4))


def _substitute(character: str) -> str:
    if character in MATH:
        return f"\\ensuremath{{{MATH[character]}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base in MATH and base.isalpha():
        return f"\\ensuremath{{\\acute{{{MATH[base]}}}}}" if "\u0301" in marks else _substitute(base)
    if marks and all(mark in ACCENTS for mark in marks) and base.isascii():
        result = escaped(base)
        for mark in marks:
            result = f"\\{ACCENTS[mark]}{{{result}}}"
        return result
    plain, form = unicodedata.normalize("NFKC", character), unicodedata.decomposition(character).partition(" ")[0]
    if plain != character and all(it.isascii() or it in MATH for it in plain):
        command = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}.get(form, "")
        return command + "{" + "".join(escaped(it) if it.isascii() else _substitute(it) for it in plain) + "}"
    if unicodedata.category(character) == "Cf" or "VARIATION SELECTOR" in unicodedata.name(character, ""):
        return ""
    return rf"\allowbreak\mbox{{\footnotesize[U+{ord(character):04X}]}}\allowbreak"


def declarations(latex: str) -> list[str]:
    """Lines that give pdfLaTeX a substitute for each character that the document has not set up itself."""
    characters = sorted(it for it in set(latex) if not it.isascii())
    if not characters and "textquotedbl" not in latex:
        return []
    return [
        *(rf"\ProvideTextCommandDefault{{\{it}}}{{\UseTextSymbol{{T1}}{{\{it}}}}}" for it in _BORROWED.split()),
        r"\ProvideTextCommandDefault{\k}{\UseTextAccent{T1}{\k}}",
        r"\providecommand{\lifespeccharacter}[2]{\ifcsname u8:\detokenize{#1}\endcsname\else",
        r"\expandafter\gdef\csname u8:\detokenize{#1}\endcsname{#2}\fi}",
        *(rf"\lifespeccharacter{{{it}}}{{{_substitute(it)}}}" for it in characters),
    ]
