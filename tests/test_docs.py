"""The examples of the README and the manual, run as a reader would: page by page, in an empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import maxentaux as mx

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```(python|bash)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if BLOCK.search(page.read_text("utf-8"))
]


@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:(matplotlib|pyparsing).*")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {"__name__": "example"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        else:
            finished = subprocess.run(["bash", "-euo", "pipefail", "-c", code], capture_output=True, text=True)
            assert finished.returncode == 0, finished.stderr


def test_the_reference_has_every_public_name():
    documented = set(re.findall(r"^::: .*\.(\w+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.MULTILINE))
    assert set(mx.__all__) <= documented
