"""Starts the server, and says where it is."""

import html
import os
import secrets
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from lifespec.engine.base.faults import Fault

PACKAGES = ("nicegui", "psutil")
LOOPBACK = "127.0.0.1"


def serve(
    main: Path | None, port: int, data: Path | None, announce: Callable[[str], None], *, opens_browser: bool
) -> None:
    """`announce` is given the address. Returns when the user interrupts it."""
    if absent := [name for name in PACKAGES if find_spec(name) is None]:
        message = f"The workbench needs packages that are not installed: {', '.join(absent)}."
        raise Fault(
            "missing-extra", message, 'Install the extra `edit`: in the source folder, `pip install ".[edit]"`.'
        )
    if data and not data.is_dir():
        raise Fault("missing-input", "There is no such folder.", "Correct `--data`.", str(data))
    with _listener(port) as listener, tempfile.TemporaryDirectory(prefix="lifespec-") as private:
        _confine_nicegui(Path(private))
        import uvicorn

        from lifespec.workbench.server.site import site

        secret = secrets.token_urlsafe(24)
        config = uvicorn.Config(
            site(secret, main, data and data.resolve()),
            log_level="warning",
            proxy_headers=False,
            timeout_graceful_shutdown=3,
        )
        address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/{secret}/"
        announce(address)
        if opens_browser:
            _open_browser(address, Path(private))
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        message = f"Port {port} cannot be used: {os.strerror(error.errno or 0)}."
        raise Fault("bad-option", message, "Choose another, or leave out `--port`.") from None


def _confine_nicegui(private: Path) -> None:
    """It reads these as it is imported, and would otherwise keep a store of its own in the working folder."""
    for name in [it for it in os.environ if it.startswith("NICEGUI_")]:
        del os.environ[name]
    os.environ["NICEGUI_STORAGE_PATH"] = str(private / "store")


def _open_browser(address: str, private: Path) -> None:
    if sys.platform == "linux":
        # Without a desktop, a text browser would take over the terminal.
        if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
            return
        # Every user can read a program's arguments, so the address goes through a private file.
        file = private / "open.html"
        file.write_text(f'<meta http-equiv="refresh" content="0; url={html.escape(address)}">', encoding="utf-8")
        address = file.as_uri()
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
