"""When inner loops are compiled, and where that is kept."""

import os
import subprocess
import sys

import numpy as np
import pytest

from biofe_layout.analysis.solver import kernels

SCRIPT = """
import sys
import numpy as np
from biofe_layout import caches
from biofe_layout.compiled.arrays import Table
from biofe_layout.compiled.machine_code import Family, machine_code

def last(given: tuple[Table, float], is_turned: bool) -> tuple[float, int]:
    return given[1] * (given[0][0, 2] if is_turned else given[0][1, 0]), len(given[0])

caches.__file__ = __file__
compiled = machine_code(Family((), notice="Compiling."), "__main__", "last")
print(*compiled((np.arange(6.0).reshape(2, 3), 2.5), False), "numba" in sys.modules)
"""


def python(*arguments, home=None):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | ({"HOME": str(home), "XDG_CACHE_HOME": str(home)} if home else {}),
        capture_output=True, text=True, timeout=200, check=True,
    )  # fmt: skip
    return done.stdout, done.stderr


@pytest.fixture
def script(tmp_path):
    """A file where its cache would be stops even root from writing there."""
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "__pycache__").write_text("")
    return tmp_path / "script.py"


def test_it_compiles_once_though_its_folder_cannot_be_written_and_again_if_damaged(script):
    home, compiling = script.parent / "home", ("7.5 2 True\n", "Compiling.\n")
    assert python(script, home=home) == compiling
    assert python(script, home=home) == ("7.5 2 False\n", "")
    (kept,) = home.rglob("*.zip")
    kept.write_bytes(kept.read_bytes().replace(b"ELF", b"elf"))
    assert python(script, home=home) == compiling


def test_it_works_with_nowhere_to_keep_the_code(script):
    assert python(script, home=script)[0] == "7.5 2 True\n"


@pytest.mark.parametrize("wrong", [np.ones((2, 2), "f4"), np.ones((2, 4))[:, ::2], np.ones(2)])
def test_machine_code_is_never_given_another_kind_of_array(wrong):
    with pytest.raises(TypeError, match="white takes arrays"):
        kernels.white(np.ones((2, 2, 2)), np.zeros((2, 2), "u4"), wrong, np.ones((2, 2)))


def test_a_cell_is_built_without_the_compiler(tmp_path):
    code = "import sys, biofe_layout as b; b.build('input_pair', sys.argv[1]); print(*sys.modules)"
    assert "llvmlite" not in python("-c", code, tmp_path)[0].split()
