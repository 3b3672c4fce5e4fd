import runpy
from pathlib import Path

import pytest

import fixbound

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_example_proves_its_optimum(script):
    assert runpy.run_path(str(script), run_name="__main__")["result"].success


def test_the_demo_is_solved():
    problem = fixbound.read(EXAMPLES / "demo.in")
    result = fixbound.solve(problem)
    assert result.success
    assert result.bound <= result.fun == pytest.approx(problem.evaluate(result.x))
