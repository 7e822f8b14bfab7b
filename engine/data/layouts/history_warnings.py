"""Signs that a file of capture histories means something other than what it is read as."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np

from lifespec.engine.base.jobs import Floats
from lifespec.engine.data.layouts.occasions import Panel
from lifespec.engine.data.values.cells import Table, cell_text
from lifespec.engine.data.values.reader_warnings import warning

# The pattern of a live-dead file is pointed out if ordinary histories would show it less often than this.
_RARE = 1e-6
_MOST_CODES = 12
_A_COUNT = re.compile(r"(n|nb|no|num|number|counts|freqs|effectifs?|anzahl|individuals|animals)([\W_].*)?", re.I)


def check_live_dead(file: str, codes: Any, counts: Floats) -> None:
    """MARK's LDLD form has two columns for each occasion, and nothing follows a mark in the second of a pair."""
    is_seen = ~np.isin(codes, ("", "0", "."))
    occasions = codes.shape[1]
    if occasions % 2 or occasions < 4:
        return
    is_followed = is_seen & (is_seen[:, ::-1].cumsum(axis=1)[:, ::-1] > 1)
    first = is_seen.argmax(axis=1)
    live, dead = (set(np.unique(codes[:, at::2][is_seen[:, at::2]]).tolist()) for at in (0, 1))
    # Where recoveries have a code of their own, the model can tell them from captures.
    if is_followed[:, 1::2].any() or (first % 2).any() or not live & dead:
        return
    share_followed = counts @ is_followed[:, ::2].sum(axis=1) / (counts @ is_seen[:, ::2].sum(axis=1) + 1)
    ended = counts @ is_seen[:, 1:-1:2].sum(axis=1)
    # A study may well mark only in every other season, so that is evidence of limited weight.
    if ended * math.log1p(-share_followed) + min(counts @ (first > 0), 10) * math.log(0.5) < math.log(_RARE):
        message = (
            f"this looks like a live-dead file of {occasions // 2} occasions, with a pair of columns for each, since "
            f"nobody is seen after a mark in an even column. It is read as {occasions} occasions of live captures"
        )
        hint = (
            "MARK's LDLD form is not read as such. Give the marks in even columns a code of their own, and let a state "
            "of the newly dead give it, as the manual shows for live and dead encounters."
        )
        warning("live-dead-file", message, hint, file)


def check_groups(panel: Panel, counts: Floats, values: dict[str, Any]) -> None:
    """Nothing in a MARK file says where its frequencies end and its covariates begin."""
    groups, lines = counts.shape[1], panel.lines[:, 0]
    if values and (is_dropped := ~counts.any(axis=1)).any():
        message = (
            f"{is_dropped.sum():,} of the histories have a frequency of 0 and are left out, since the numbers at the "
            f"end of each line are read as {', '.join(f'`{it}`' for it in values)}"
        )
        hint = "If those numbers are frequencies, remove them from the input's `columns`. Else remove such lines."
        warning("doubtful-groups", message, hint, panel.file, int(lines[is_dropped.argmax()]))
    is_shared = np.count_nonzero(counts, axis=1) > 1
    if not is_shared.any():
        return
    # A file has a line for each individual, or one for each history. The first has no line with two frequencies.
    totals = np.abs(counts).cumsum(axis=1)[:, :-1]
    ends = np.flatnonzero((totals == 1).all(axis=0)) if len(counts) > 2 else ()
    histories = map(tuple, panel.texts().reshape(panel.lines.shape).tolist())
    is_lost = np.count_nonzero(counts < 0, axis=1).astype(bool).tolist()
    keys = list(zip(histories, is_lost, *(it.tolist() for it in values.values()), strict=True))
    repeats = Counter(keys)
    is_repeated = is_shared & [repeats[it] > 1 for it in keys]
    if len(ends) or is_repeated.any():
        why = "each line seems to be one individual" if len(ends) else "this history is on several lines"
        message = (
            f"{groups} numbers after each history are read as the frequencies of {groups} groups, which makes "
            f"{np.abs(counts).sum():,.0f} individuals. But {why}, so the last may be covariates"
        )
        hint = "Declare each covariate under the input's `columns`. If all are groups, give each history one line."
        warning(
            "doubtful-groups", message, hint, panel.file, int(lines[(is_shared if len(ends) else is_repeated).argmax()])
        )


def check_unread_codes(table: Table, names: list[str], free: list[int]) -> None:
    """For a long table with no column of codes: another column changes within individuals, as a state would."""
    for at in free:
        cells = list(map(cell_text, table.columns[at]))
        is_changing = len(set(zip(names, cells, strict=True))) > len(set(names))
        if table.names and table.names[at] and is_changing and len(set(cells)) <= min(_MOST_CODES, len(cells) / 2):
            message = f"every row counts as a capture with the code 1, and the column {table.names[at]!r} is not read"
            hint = "If it has the codes, name it `code`. If not, remove it, or add a column `code`."
            warning("unread-column", message, hint, table.file, table.header_line)


def check_unread_counts(table: Table, histories: int, free: list[int]) -> None:
    """For strings with no column of counts: whole numbers that could say for how many individuals a line stands."""
    is_each_once = len(set(table.columns[histories])) == len(table.lines)
    for at in (it for it in free if is_each_once or (table.names and _A_COUNT.fullmatch(table.names[it]))):
        cells = list(map(cell_text, table.columns[at]))
        if table.names and table.names[at] and all(it.removeprefix("-").isdigit() for it in cells):
            message = f"each history counts as one individual, and the column {table.names[at]!r} is not read"
            hint = "If it says how many share each history, name it `count`. If not, remove it, or declare it."
            warning("unread-column", message, hint, table.file, table.header_line)
