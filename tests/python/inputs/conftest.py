import pytest

from .annotated import Annotated
from .study import Study


@pytest.fixture(scope="session")
def clean_study(tmp_path_factory):
    return Study(tmp_path_factory.mktemp("clean"))


@pytest.fixture
def study(clean_study, tmp_path):
    return clean_study.within(tmp_path)


@pytest.fixture
def annotated(tmp_path):
    return Annotated(tmp_path)
