import hashlib
import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from lifespec.engine.base.faults import Fault
from lifespec.engine.data import fetch
from lifespec.engine.data.fetch import fetch_file, file_hash
from lifespec.engine.data.values import limits

CONTENT = b"mass\n5\n7\n"
HASH = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path == "/silent":
            self.server.finished.wait(5)
            return
        self.send_response({"/absent": 404, "/moved": 302}.get(self.path, 200))
        self.send_header("Location", "/data")
        self.send_header("Content-Length", str(len(CONTENT) + (self.path == "/cut")))
        self.end_headers()
        self.wfile.write(CONTENT)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests = []
        running.finished = threading.Event()
        running.url = f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.finished.set()
        running.shutdown()


def refusal(url, destination, sha256=HASH):
    with pytest.raises(Fault) as caught:
        fetch_file(url, sha256, destination)
    return caught.value


def test_the_hash_of_a_file_is_its_sha256(tmp_path):
    (tmp_path / "data").write_bytes(b"abc")
    assert file_hash(tmp_path / "data") == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


@pytest.mark.parametrize("route", ["/data", "/moved"])
def test_a_file_is_downloaded_once_and_quietly(server, tmp_path, capfd, route):
    destination = tmp_path / "new" / "data.csv"
    assert fetch_file(server.url + route, HASH, destination) is True
    assert fetch_file(server.url + route, HASH.upper(), destination) is False
    assert destination.read_bytes() == CONTENT
    assert list(destination.parent.iterdir()) == [destination]
    assert server.requests.count("/data") == 1
    assert capfd.readouterr() == ("", "")


def test_a_download_with_the_wrong_hash_is_not_kept(server, tmp_path):
    fault = refusal(server.url + "/data", tmp_path / "data.csv", "0" * 64)
    assert fault.code == "wrong-hash"
    assert HASH in fault.message
    assert not list(tmp_path.iterdir())


def test_another_file_at_the_destination_is_never_overwritten(server, tmp_path):
    (tmp_path / "data.csv").write_text("mine")
    fault = refusal(server.url + "/data", tmp_path / "data.csv")
    assert fault.code == "wrong-hash"
    assert "not overwritten" in fault.message
    assert ((tmp_path / "data.csv").read_text(), server.requests) == ("mine", [])


@pytest.mark.parametrize(("route", "words"), [("/absent", "404"), ("/cut", "broke off"), ("/silent", "sent nothing")])
def test_a_failed_download_names_its_cause_and_leaves_nothing(server, tmp_path, monkeypatch, route, words):
    if route == "/silent":
        monkeypatch.setattr(fetch, "TIMEOUT_SECONDS", 0.1)
    fault = refusal(server.url + route, tmp_path / "data.csv")
    assert fault.code == "download-failed"
    assert words in fault.message
    assert not list(tmp_path.iterdir())


def test_a_refused_connection_leaves_nothing(tmp_path):
    # The test holds the port without listening, so nothing else can answer on it.
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        fault = refusal(f"http://127.0.0.1:{held.getsockname()[1]}/data", tmp_path / "data.csv")
    assert fault.code == "download-failed"
    assert not list(tmp_path.iterdir())


def test_a_download_stops_at_the_size_limit(server, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", len(CONTENT) - 1)
    assert refusal(server.url + "/data", tmp_path / "data.csv").code == "file-too-large"
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_made_is_reported(server, tmp_path):
    (tmp_path / "taken").touch()
    fault = refusal(server.url + "/data", tmp_path / "taken" / "data.csv")
    assert fault.code == "download-failed"
    assert "cannot write" in fault.message


def test_a_read_only_folder_is_reported(server, tmp_path):
    folder = tmp_path / "locked"
    folder.mkdir(mode=0o500)
    if os.access(folder, os.W_OK):
        pytest.skip("this user may write anywhere")
    assert "cannot write" in refusal(server.url + "/data", folder / "data.csv").message


def test_only_http_and_https_addresses_are_used(server, tmp_path):
    for url in (server.url.replace("http", "ftp"), (tmp_path / "source.csv").as_uri(), "data.csv", "http://["):
        assert "not an http or https" in refusal(url, tmp_path / "data.csv").message
    assert server.requests == []


def test_a_malformed_hash_is_refused_before_any_download(server, tmp_path):
    assert refusal(server.url + "/data", tmp_path / "data.csv", "abc").code == "wrong-hash"
    assert server.requests == []
