"""Histories and grids as a spec declares them."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import lifespec
from lifespec.spec import checking, inputs

MODEL = "format: 1\nname: marked\ninputs:\n  seen: {file: seen.inp, source: {assumed: an example}, %s}\n"


def test_the_range_of_a_grid_is_converted_to_its_unit(write):
    checked = checking.sound_spec(write(MODEL % "layout: grid, unit: kg, range: {min: 500 g}"), None, {})
    data = inputs.gather(checked, None, {"seen": write("id,t1,t2\na,0.5,2", "good.csv")})
    assert data.values["seen"].columns["value"].tolist() == [0.5, 2]
    with pytest.raises(lifespec.Error, match=r"at least 0\.5"):
        inputs.gather(checked, None, {"seen": write("id,t1,t2\na,0.4,2", "bad.csv")})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("layout: grid, range: {min: 0}", "holds text"),
        ("layout: histories, keys: {a: {}}", "does not go with"),
        ("layout: histories, columns: {count: {unit: 1}}", "of their own"),
        ("layout: histories, stand_in: {simulated: true, source: {assumed: none}}", "multistate"),
        ("unit: 1, stand_in: {simulated: true, source: {assumed: none}}", "multistate"),
    ],
)
def test_keys_that_do_not_fit_are_refused(write, keys, words):
    with pytest.raises(lifespec.Error, match=words):
        checking.sound_spec(write(MODEL % keys), None, {})


def test_fetched_histories_are_read_as_published(write, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    served = write("011 2;\n", "served/a.inp")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served.parent)) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        sha256, url = hashlib.sha256(served.read_bytes()).hexdigest(), f"http://127.0.0.1:{server.server_port}/a.inp"
        checked = checking.sound_spec(write(MODEL % f"layout: histories, url: '{url}', sha256: {sha256}"), None, {})
        inputs.fetch(checked, tmp_path / "data")
    data = inputs.gather(checked, tmp_path / "data", {})
    assert data.origins["seen"]["origin"] == "published"
    assert data.values["seen"].columns["code"].tolist() == ["0", "1", "1"]
