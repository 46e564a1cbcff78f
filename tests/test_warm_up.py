import pytest

from engine import warm_up
from engine.letters.agglomeration import advance, look_ahead
from engine.words.cover import _group_by_plan


@pytest.mark.parametrize(
    ("module", "kernels"), [(warm_up.LETTERS, [advance, look_ahead]), (warm_up.WORDS, [_group_by_plan])]
)
def test_a_tiny_case_reaches_the_last_kernels(module, kernels):
    warm_up._run_tiny_case(module)
    assert all(kernel.signatures for kernel in kernels)
