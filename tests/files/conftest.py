import pytest

from tests.files.samples import read, save


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The instance that the clean sample files give."""
    return read(save(tmp_path_factory.mktemp("clean")))
