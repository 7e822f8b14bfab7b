"""An output's values and its change, as Markup."""

import math

from markupsafe import Markup

from lifespec.store.remarks import NOTE
from lifespec.workbench.questions.results.changes import FALSE_ALARMS, Change, Verdict
from lifespec.workbench.questions.results.outcomes import Reading

_GAUGE = Markup(
    '<svg class="gauge" viewBox="-32 -6 64 12" aria-hidden="true">'
    '<rect x="{left:.1f}" y="-4" width="{width:.1f}" height="8" rx="2"/><path d="M0 -6V6"/>'
    '<circle cx="{place:.1f}" r="3"/></svg>'
)


def with_error(value: float, error: float, sign: str = "") -> tuple[str, str]:
    """The error has two digits, and the value goes to the same place."""
    if not math.isfinite(value):
        return "no value" if math.isnan(value) else str(value), ""
    if not error > 1e-12 * abs(value):
        texts = f"{value + 0.0:{sign}.{4 if sign else 6}g}", "" if math.isnan(error) else "0"
    elif (decimals := 1 - math.floor(math.log10(error))) > 6 or abs(value) >= 1e9:
        digits = max(1, math.floor(math.log10(abs(value) or error)) + decimals)
        texts = f"{value:{sign}.{min(digits, 6)}e}", f"{error:.1e}"
    else:
        texts = f"{value:{sign}.{max(0, decimals)}f}", f"{error:.{max(0, decimals)}f}"
    return texts[0].replace("-", "\N{MINUS SIGN}", texts[0].startswith("-")), texts[1]


def _amount(value: float, error: float, sign: str = "", mark: str = "±") -> Markup:
    text, spread = with_error(value, error, sign)
    tail = Markup(' <span class="spread">{}\N{NO-BREAK SPACE}{}</span>').format(mark, spread) if spread else ""
    return Markup('<span class="amount">{}</span>{}').format(text, tail)


def name_cell(name: str, reading: Reading) -> Markup:
    # A long name breaks after an underscore.
    text = Markup("_<wbr>").join(name.split("_"))
    form = (
        '<button class="name" data-trace="{key}">{text}</button>' if reading.key else '<span class="name">{text}</span>'
    )
    unit = Markup(' <span class="small">{}</span>').format(reading.unit) if reading.unit not in ("", "1") else ""
    return Markup(form).format(key=reading.key, text=text) + unit


def value_cell(reading: Reading | None, *, with_unit: bool = False) -> Markup:
    if reading is None:
        return Markup('<span class="small">\N{EN DASH}</span>')
    found = reading.estimate
    spread = Markup('<div class="drawn">{}</div>').format(reading.spread) if reading.spread else ""
    if found.label is not None:
        return Markup('<span class="amount label">{}</span>').format(found.label or "no value") + spread
    unit = Markup(' <span class="small">{}</span>').format(reading.unit) if with_unit else ""
    return _amount(found.value, found.error) + unit + spread


def change_cell(change: Change) -> Markup:
    verdict = Markup('<span class="verdict" data-verdict="{}">{}</span>').format(change.verdict.name, change.verdict)
    if math.isnan(change.amount) or change.verdict == Verdict.SAME:
        return verdict
    gauge = Markup()
    if not math.isnan(change.margin):
        scale = 28 / max(abs(change.amount), change.margin)
        gauge = _GAUGE.format(left=-change.margin * scale, width=2 * change.margin * scale, place=change.amount * scale)
    amount = _amount(change.amount, change.error, "+", "±\N{NO-BREAK SPACE}≤" if change.is_bounded else "±")
    return Markup("{}<div>{}{}</div>").format(amount, gauge, verdict)


def remarks_cell(reading: Reading, *, has_stand_ins: bool) -> Markup:
    """Its spread among individuals, what was published, and the warnings that bear on it."""
    sd = reading.estimate.sd
    parts = [Markup("sd {:.3g}").format(sd)] if sd and sd > 0 and reading.published else []
    for it in reading.published:
        word = "differs, on stand-in data" if it.verdict == "differs" and has_stand_ins else it.verdict
        badge = Markup(' <span class="badge" data-word="{0}">{0}</span>').format(word) if word != "observed" else ""
        parts.append(Markup('<span title="{}">{} {}{}</span>').format(it.note, it.block, it.text, badge))
    if reading.sources:
        parts.append(Markup("variance: {}").format("; ".join(f"{it.text} {it.name}" for it in reading.sources)))
    marks = ("see the notes" if it == NOTE else f"warning [{it}]" for it in reading.remarks)
    parts += [Markup('<span class="doubt">{}</span>').format(it) for it in marks]
    return Markup(" · ").join(parts)


def rule(readings: list[Reading], changes: list[Change]) -> str:
    """What the errors and the verdicts on show mean."""
    sorts = {it.is_random for it in readings if not math.isnan(it.estimate.error)}
    parts = ["± is the Monte Carlo standard error."] if sorts == {True} else []
    if False in sorts:
        parts = [
            "± is the standard error of the value" + (", from the simulation if it has one." if True in sorts else ".")
        ]
    if any(it.spread for it in readings):
        parts.append("Each value is at the stated parameters. Under it is what draws of the uncertain ones give.")
    if tested := sum(not math.isnan(it.margin) for it in changes):
        among = f"any of these {tested} changes" if tested > 1 else "it"
        parts.append(
            "A change's error comes from pairing the two runs' batches of replicates, which allows for their shared "
            "seed." * any(not (it.is_bounded or math.isnan(it.margin)) for it in changes)
        )
        parts.append(
            "≤ marks the sum of the two errors, which is an upper limit." * any(it.is_bounded for it in changes)
        )
        parts.append(
            f"Beyond noise means outside the grey band, where chance alone would put {among} at most once in "
            f"{1 / FALSE_ALARMS:.0f} runs (Student's t, Bonferroni). Within noise, there may still be a small effect."
        )
    return " ".join(filter(None, parts))
