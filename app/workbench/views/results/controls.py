"""Choosing, starting, stopping and keeping a run, and saying what the results on show are."""

from pathlib import Path

from nicegui import ui

from lifespec.base.errors import Error
from lifespec.workbench.state.bench import Bench
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.sources import ask_source
from lifespec.workbench.views.widgets import button, set_class, show_problems

_ACTIVITIES = {
    "quick": "Taking a quick look",
    "full": "Running",
    "saved": "Running the saved model",
    "keeping": "Writing the run's folder",
}
_PAUSES = {
    "stopped": "Stopped. Press Run to start again.",
    "long": "This run takes over a minute, so it waits for you to press Run.",
    "manual": "Press Run for the rest.",
}


def _standing(bench: Bench) -> tuple[str, str]:
    """A word for the results on show, and what it means."""
    runs, shown = bench.runs, bench.runs.shown
    if runs.choices and not runs.choices.experiments:
        return "", "This is a sheet of constants and equations. Give it a kind to run it."
    if shown is None and bench.has_errors:
        return "", "The model runs once its errors are corrected."
    if shown is None:
        return "", "" if runs.choices else "Checking the model…"
    if bench.has_errors:
        return "older version", "The model has errors. These results are from before them."
    if not runs.is_current:
        return "older version", "These results are from before the last change."
    details = shown.edited.details or "nothing here is random"
    return "quick" if shown.is_quick else "", details[0].upper() + details[1:]


class Controls:
    def __init__(self, page: Page) -> None:
        self._page, self._runs = page, page.bench.runs
        runs = self._runs
        with ui.element().classes("bar") as self._bar:
            self._experiment = ui.select([], label="Experiment", on_change=lambda it: self._choose(it.value))
            self._experiment.props("dense outlined options-dense").classes("experiment")
            # One button for both, so that the keyboard's focus stays on it.
            self._go = button("Run", lambda: runs.stop() if runs.activity else runs.run(), "play_arrow", is_main=True)
            self._go.classes("go")
            self._automatic = ui.switch("Auto", on_change=lambda it: self._switch(bool(it.value))).props(
                "dense size=sm"
            )
            self._automatic.props('aria-label="Run after each change" title="Run after each change"')
            self._keep = button("Keep", self._keep_run, "create_new_folder").props('aria-label="Keep the run"')
            self._keep.props('title="Keep the full run as a folder under runs/"').classes("keep")
        self._description = ui.label().classes("small description")
        with ui.element().classes("standing small"):
            self._word = ui.label().classes("badge")
            self._meaning = ui.label().classes("meaning").props("role=status")
            self._activity = ui.label().classes("activity")
        self._progress = ui.linear_progress(show_value=False, size="2px").props(
            'aria-label="Progress" instant-feedback'
        )
        self._pause = ui.label().classes("small pause")
        self._kept = ui.label().classes("small kept").props("role=status")

    def update(self) -> None:
        runs, choices = self._runs, self._runs.choices
        self._bar.visible = not choices or bool(choices.experiments)
        if choices and (list(choices.experiments), choices.chosen) != (
            self._experiment.options,
            self._experiment.value,
        ):
            self._experiment.set_options(list(choices.experiments), value=choices.chosen)
        described = choices.experiments.get(choices.chosen or "", "") if choices else ""
        self._description.text = self._description.props["title"] = described.replace("`", "")
        self._automatic.value = runs.is_automatic
        self._go.text, self._go.icon = ("Stop", "stop") if runs.activity else ("Run", "play_arrow")
        self._keep.enabled = runs.can_keep
        self._word.text, self._meaning.text = _standing(self._page.bench)
        self._word.visible = bool(self._word.text)
        self._pause.text = "" if runs.activity else _PAUSES.get(runs.pause, "")
        if runs.pause == "manual" and not runs.is_current:
            self._pause.text = "Automatic runs are off. Press Run."
        kept = runs.kept and runs.kept.is_relative_to(Path.cwd()) and runs.kept.relative_to(Path.cwd())
        self._kept.text = f"Kept in {kept or runs.kept}" if runs.kept else ""
        self.show_progress()

    def show_progress(self) -> None:
        activity, news = self._runs.activity, self._runs.news
        self._activity.text = activity and _ACTIVITIES[activity] + (f": {news.status}" if news.status else "…")
        if self._runs.is_behind and not self._page.bench.has_errors:
            self._activity.text = "Checking the last change…"
        self._progress.value = news.share or 0
        self._progress.props["indeterminate"] = bool(activity) and news.share is None
        set_class(self._progress, "idle", not activity)

    def _choose(self, experiment: str | None) -> None:
        if experiment and self._runs.choices and experiment != self._runs.choices.chosen:
            self._runs.choose(experiment)

    def _switch(self, is_automatic: bool) -> None:
        if is_automatic != self._runs.is_automatic:
            self._runs.set_automatic(is_automatic)

    async def _keep_run(self) -> None:
        """A folder is a record, so it must not cite a source for a value that the source does not give."""
        bench = self._page.bench
        try:
            for wanted in await bench.sources_wanted(bench.edited):
                if wanted.is_still_cited and not await ask_source(self._page, wanted):
                    ui.notify(f"The run is not kept: {wanted.title} has changed, but still has its old source.")
                    return
            await self._runs.keep()
        except Error as error:
            show_problems(error.problems)
