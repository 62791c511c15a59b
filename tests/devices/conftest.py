import os

import pytest

from eupnea.devices.emulators.simavr import Firmware, ToolsMissing, build


@pytest.fixture(scope="session")
def firmware():
    try:
        build()
    except ToolsMissing as error:
        pytest.fail(str(error)) if os.environ.get("CI") else pytest.skip(str(error))
    return Firmware
