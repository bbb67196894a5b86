import pytest

from gpu_de.engines.cpu.engine import CpuEngine
from gpu_de.engines.cpu.native import usable_libraries
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.engine import CudaEngine, CupyEngine
from tests.emulation.compiler import emulated_avx512

ENGINES = [
    "portable",
    "avx2",
    "avx512",
    "emulated-cuda",
    "emulated-cupy",
    pytest.param("cuda", marks=pytest.mark.gpu),
    pytest.param("cupy", marks=pytest.mark.gpu),
]


@pytest.fixture(params=ENGINES)
def engine(request):
    """Every engine but NumPy's, which they must all equal."""
    name = request.param
    if name.startswith("emulated"):
        request.getfixturevalue("cupy")
    if name.endswith(("cuda", "cupy")):
        return (CudaEngine if name.endswith("cuda") else CupyEngine)(Card.open(0))
    library = usable_libraries().get(name) or (name == "avx512" and emulated_avx512())
    if not library:
        pytest.skip(f"this processor has no {name}")
    return CpuEngine(library, threads=2)
