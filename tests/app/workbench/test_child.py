"""No model can freeze the server, end it, or fill its memory."""

import asyncio
import os

import pytest
from support import ROOT, child_work

from lifespec import Error
from lifespec.spec.starting import starter
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.state.child import Child

VERSION = Version(starter(None), ())
pytestmark = pytest.mark.slow


@pytest.fixture
def with_child(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"))

    def run(scenario, patience=60):
        async def whole():
            child = Child(patience)
            try:
                await scenario(child, await child.call(child_work.process_number, VERSION))
            finally:
                child.stop()

        asyncio.run(whole())

    return run


async def give_up_on(child, function):
    begun = asyncio.Event()
    task = asyncio.create_task(child.call(function, VERSION, on_news=lambda _: begun.set()))
    await begun.wait()
    task.cancel()


def test_work_that_listens_is_stopped_and_its_process_kept(with_child):
    async def scenario(child, first):
        assert first != os.getpid()
        await give_up_on(child, child_work.wait_to_be_stopped)
        with pytest.raises(Error, match="ZeroDivisionError"):
            await child.call(child_work.fail, VERSION)
        assert await child.call(child_work.process_number, VERSION) == first

    with_child(scenario)


def test_a_process_that_hangs_or_crashes_is_replaced(with_child):
    async def scenario(child, first):
        await give_up_on(child, child_work.spin)
        second = await child.call(child_work.process_number, VERSION)
        with pytest.raises(Error, match="has ended"):
            await child.call(child_work.crash, VERSION)
        assert len({first, second, await child.call(child_work.process_number, VERSION)}) == 3

    with_child(scenario, patience=0.1)


def test_a_process_that_keeps_growing_is_replaced(with_child, monkeypatch):
    monkeypatch.setattr("lifespec.workbench.state.child.MOST_GROWTH", 50 * 2**20)

    async def scenario(child, first):
        numbers = [await child.call(child_work.hoard, VERSION, 20 * 2**20) for _ in range(4)]
        assert numbers[:3] == [first] * 3 and numbers[3] != first

    with_child(scenario)
