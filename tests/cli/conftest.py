import json

import pytest

from eupnea.cli import main


@pytest.fixture
def eupnea(capsys):
    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        out, errors = capsys.readouterr()
        return status, json.loads(out) if "--json" in arguments and out else out, errors

    return call
