import pytest
from support.workbench import Server, User, chromium


@pytest.fixture(autouse=True)
def private_state(tmp_path_factory, monkeypatch):
    """No test finds the unsaved edits of another, or those of the user."""
    monkeypatch.setenv("LIFESPEC_STATE", str(tmp_path_factory.mktemp("state")))


@pytest.fixture(scope="session")
def driver(program):
    with chromium(program("chromedriver")) as opened:
        yield opened


@pytest.fixture
def workbench(driver, tmp_path):
    """Starts `lifespec edit` with these arguments in `tmp_path`, and gives its user. No error may be logged."""
    servers = []

    def start(*arguments):
        servers.append(Server(*arguments, folder=tmp_path))
        return User(driver, servers[-1])

    driver.get_log("browser")
    yield start
    complaints = [it for it in driver.get_log("browser") if it["source"] != "network"]
    driver.get("about:blank")
    for server in servers:
        server.stop()
    assert complaints == []
    for server in servers:
        assert "Traceback" not in server.log.read_text()
