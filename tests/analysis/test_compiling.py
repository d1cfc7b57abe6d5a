"""When the solver is compiled, and where that is kept."""

import os
import subprocess
import sys

KERNEL = """
from biofe_layout.analysis.compiled.kernel import kernel

@kernel
def doubled(x: float) -> float:
    return 2 * x

print(doubled(2.5))
"""


def python(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env={k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | environment,
        capture_output=True, text=True, timeout=200, check=True,
    )  # fmt: skip
    return done.stdout, done.stderr


def read_only_script(tmp_path):
    """A file where its cache would be stops even root from writing there."""
    (tmp_path / "script.py").write_text(KERNEL)
    (tmp_path / "__pycache__").write_text("")
    return tmp_path / "script.py"


def test_it_says_so_and_compiles_once_though_its_folder_cannot_be_written(tmp_path):
    script, home = read_only_script(tmp_path), str(tmp_path / "home")
    first, second = (python(script, HOME=home, XDG_CACHE_HOME=home) for _ in range(2))
    assert first[0] == second[0] == "5.0\n"
    assert "Compiling the solver" in first[1] and second[1] == ""


def test_it_works_with_nowhere_to_keep_the_code(tmp_path):
    script = read_only_script(tmp_path)
    assert python(script, HOME=str(script), XDG_CACHE_HOME=str(script))[0] == "5.0\n"


def test_a_cell_is_built_without_the_compiler(tmp_path):
    code = "import sys, biofe_layout as b; b.build('input_pair', sys.argv[1]); print(*sys.modules)"
    assert "numba" not in python("-c", code, tmp_path)[0].split()
