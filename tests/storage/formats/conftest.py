import pytest

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import InputOptions, read_recording


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Writes text or bytes to a file. One folder serves all, so that property tests can use it."""
    folder = tmp_path_factory.mktemp("files")

    def save(contents, name="trace.csv"):
        path = folder / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return save


@pytest.fixture(scope="session")
def read(saved):
    return lambda contents, **options: read_recording(saved(contents), InputOptions(**options))


@pytest.fixture(scope="session")
def refusal(read):
    """The one line with which a file is refused."""

    def message(contents, **options):
        with pytest.raises(EupneaError) as caught:
            read(contents, **options)
        assert str(caught.value).isprintable()
        return str(caught.value)

    return message
