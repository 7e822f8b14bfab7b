"""Starts the server, and says where it is."""

import secrets
import socket
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import ui

from lifespec.workbench.state.bench import Bench
from lifespec.workbench.views import frame, styles


def serve(main: Path | None, port: int, data: Path | None, *, opens_browser: bool) -> None:
    assert main
    bench, secret = Bench(main, data), secrets.token_urlsafe(24)

    @ui.page("/")
    def page() -> None:
        styles.add()
        bench.open()
        frame.build(bench)

    server = FastAPI(openapi_url=None)
    ui.run_with(server, mount_path=f"/{secret}", title="lifespec", tailwind=False, show_welcome_message=False)
    listener = socket.create_server(("127.0.0.1", port))
    print(f"The workbench is at http://127.0.0.1:{listener.getsockname()[1]}/{secret}/", flush=True)
    uvicorn.Server(uvicorn.Config(server, log_level="warning")).run([listener])
