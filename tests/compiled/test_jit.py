import os
import shutil
import subprocess
import sys
from pathlib import Path

import tsdea


def test_a_cached_kernel_is_rebuilt_when_a_kernel_that_it_calls_changes(tmp_path):
    folder = tmp_path / "tsdea" / "evolution"
    folder.mkdir(parents=True)
    shutil.copy(tsdea.__file__, folder.parent)
    shutil.copytree(Path(tsdea.__file__).with_name("compiled"), folder.parent / "compiled")
    head = "from tsdea.compiled.jit import kernel\n"
    (folder / "outer.py").write_text(
        f"from tsdea.evolution.inner import g\n{head}@kernel\ndef f(): return g()"
    )
    script = "from tsdea.evolution.outer import f; print(f(), len(f.stats.cache_hits))"
    printed = []
    for value in (1, 1, 22):
        (folder / "inner.py").write_text(f"{head}@kernel\ndef g(): return {value}")
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        printed.append(
            subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment).split()
        )
    assert printed == [[b"1", b"0"], [b"1", b"1"], [b"22", b"0"]]
