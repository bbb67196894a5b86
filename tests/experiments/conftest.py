import pytest

import gpu_de
from tests.experiments.study import LONG, results


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    return results(gpu_de.run(**LONG, out=tmp_path_factory.mktemp("undisturbed"), device="cpu"))
