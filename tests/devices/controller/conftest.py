import pytest

from devices.controller.wired import Bench
from eupnea.devices.emulators.controller import EMULATOR


@pytest.fixture(params=["python", "firmware"])
def board(request):
    return EMULATOR if request.param == "python" else request.getfixturevalue("firmware")


@pytest.fixture
def bench(board):
    """Switched on, with nothing said yet."""
    bench = Bench(board)
    yield bench
    bench.board.close()


@pytest.fixture
def ready(bench):
    bench.start()
    bench.forget()
    return bench


@pytest.fixture
def shut(ready):
    """Armed, with the valve on d2 powered."""
    ready.host.arm()
    ready.host.set("d2", 1)
    ready.run(0.03)
    assert ready.pins["d2"] == 1
    ready.forget()
    return ready
