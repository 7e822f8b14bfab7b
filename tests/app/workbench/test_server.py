"""Who is let in, and how the command starts and ends. Every request goes to the test's own server."""

import http.client
import re
import socket
from urllib.parse import urlsplit

import psutil
import pytest
from support.workbench import Server

pytestmark = pytest.mark.slow

SOCKET = "_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE |= {"Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg=="}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "private.txt").write_text("not for the page")
    started = Server(folder=folder)
    yield started
    started.stop()
    assert started.process.returncode == 0 and "Traceback" not in started.log.read_text()
    assert {it.name for it in folder.iterdir()} == {"private.txt", started.log.name}


def request(server, path, method="GET", **headers):
    """`~` in the path stands for the secret."""
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=120)
    headers = {key: it.format(port=address.port) for key, it in headers.items()}
    connection.request(method, path.replace("~", address.path.strip("/")), headers=headers)
    response = connection.getresponse()
    response.text = "" if response.status == 101 else response.read().decode(errors="replace")
    connection.close()
    return response


def test_it_listens_on_the_loopback_alone(server):
    request(server, "/~/")
    listening = [it.laddr.ip for it in psutil.Process(server.process.pid).net_connections() if it.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


def test_the_page_and_each_of_its_files_need_the_secret(server):
    page = request(server, "/~/")
    secret = urlsplit(server.address).path.strip("/")
    files = set(re.findall(rf'"/{secret}(/_nicegui/[^"]+\.(?:js|css))"', page.text))
    assert page.status == 200 and len(files) > 5 and len(secret) >= 32
    for path in ["/", "/models", "/_nicegui_ws/socket.io/?EIO=4&transport=polling", *files]:
        assert request(server, f"/~{path}").status == 200
        for start in ("", "/~x", f"/{secret[:-1]}", "/%C3%A9", "/x/~"):
            refused = request(server, start + path)
            assert refused.status == 403 and secret not in refused.text


def test_a_socket_needs_the_secret_and_the_pages_own_origin(server):
    own = "http://127.0.0.1:{port}"
    assert request(server, f"/~/{SOCKET}", **UPGRADE, Origin=own).status == 101
    assert request(server, f"/{SOCKET}", **UPGRADE, Origin=own).status == 403
    assert request(server, f"/~/{SOCKET}", **UPGRADE, Origin="http://example.org").status == 403
    assert request(server, f"/~/{SOCKET}", **UPGRADE, Host="example.org").status == 403


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:{port}", "Origin": "http://localhost:{port}"}, 200),
        ({"Host": "localhost:9"}, 200),
        ({"Host": "example.org:{port}"}, 403),
        ({"Host": "example.org:{port}", "Origin": "http://example.org:{port}"}, 403),
        ({"Host": "127.0.0.1.example.org"}, 403),
        ({"Host": "localhost:{port}@example.org"}, 403),
        ({"Origin": "http://example.org"}, 403),
        ({"Origin": "http://127.0.0.1:9"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_a_foreign_host_or_origin_is_refused(server, headers, status):
    assert request(server, "/~/", **headers).status == status


def test_the_page_can_reach_nothing_else_and_gives_no_file_away(server):
    page = request(server, "/~/", **{"X-Forwarded-Prefix": "/elsewhere"})
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert page.headers["Referrer-Policy"] == "same-origin" and "/elsewhere" not in page.text
    static = re.search(r"/_nicegui/[^/]+/static/", page.text)[0]
    for path in ("/~/private.txt", f"/~{static}{'../' * 20}{server.log.parent}/private.txt", "/~/openapi.json"):
        assert request(server, path).status == 404


def test_what_cannot_start_says_why(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("edit", "--port", taken.getsockname()[1])
    assert done.exit_code == 1 and "cannot be used" in done.stderr and "--port" in done.stderr
    assert "[unknown-model]" in cli("edit", "babon").stderr
    assert "Correct `--data`" in cli("edit", "--data", "nowhere").stderr
    monkeypatch.setattr("lifespec.workbench.server.serving.find_spec", lambda _: None)
    assert '".[edit]"' in cli("edit").stderr
