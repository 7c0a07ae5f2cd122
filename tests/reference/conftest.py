import pytest

import pursuant
from pursuant.limits import deep_recursion
from reference.generator import generate


@pytest.fixture
def generated(tmp_path):
    """generated(seed, **options) gives a program's case, and the names of its own figures.

    The files stay in the test's folder, so a program that fails can be cut down by hand.
    """

    def generated(seed, **options):
        program = generate(seed)
        return pursuant.load(program.write(tmp_path / str(seed)), **options), program.names

    with deep_recursion():
        yield generated
