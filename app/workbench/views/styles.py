"""The styles and scripts of every page."""

from importlib import resources

from nicegui import ui


def add() -> None:
    ui.colors(primary="#1a5c8f", negative="#a81e1e", positive="#1d6634", warning="#875200")
    files = sorted(resources.files(__package__).joinpath("static").iterdir(), key=lambda it: it.name != "page.css")
    for file in files:
        if file.name.endswith(".css"):
            ui.add_head_html(f"<style>{file.read_text(encoding='utf-8')}</style>")
        elif file.name.endswith(".js"):
            ui.add_body_html(f'<script type="module">{file.read_text(encoding="utf-8")}</script>')
