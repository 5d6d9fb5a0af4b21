import pytest

from .annotated import Annotated
from .spelled import FORMS, Spelled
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


@pytest.fixture(params=FORMS)
def spelled(request, tmp_path):
    return Spelled(tmp_path, request.param)


@pytest.fixture
def vcf(tmp_path):
    return Spelled(tmp_path)
