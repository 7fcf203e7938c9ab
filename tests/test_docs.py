"""The README's examples, and the hook that runs those of the manual. `make docs` runs the manual's, so no test does."""

import re
from pathlib import Path

import numpy as np
import pytest

import maxentaux as mx
from docs.hooks.examples import BLOCK, FIGURE, ExampleError, cached_run, run_page, with_outputs

ROOT = Path(__file__).resolve().parents[1]


def text_of(path):
    return (ROOT / path).read_text("utf-8")


def test_the_readme_runs_and_finds_the_weight_of_its_sample():
    shown = "".join(run_page(text_of("README.md"), "README.md").outputs)
    omega = np.linspace(-1, 1, 2001)
    u = omega + 0.5 - mx.models.fermi_liquid().exact.retarded(omega)
    exact = -2 * np.trapezoid(u - np.sqrt(u - 1) * np.sqrt(u + 1), omega).imag / np.pi
    value, error = map(float, re.search(r"^(\S+) ± (\S+)$", shown, re.MULTILINE).groups())
    assert abs(value - exact) < 3 * error < 0.1
    assert "The sign change is required" in shown


def test_blocks_share_their_names_and_their_folder_and_show_their_output():
    page = (
        "```python\nn = 6\n```\n"
        "```python\nfrom pathlib import Path\nPath('a.png').write_text('drawn')\nprint(n * 7, '< 50')\n```\n"
        "```bash\nmkdir out\ntr a-z A-Z < a.png | tee out/page.html\n```\n"
        "```sh\nexit 1\n```\n"
        "![A figure](figures/a.png)\n<!-- embed out/page.html -->\n"
    )
    run = run_page(page, "page.md")
    shown = with_outputs(page, run)
    assert re.findall("<samp>(.*?)</samp>", shown) == ["42 &lt; 50", "DRAWN"]
    assert '<iframe src="embedded/out/page.html"' in shown
    assert run.files == {"figures/a.png": b"drawn", "embedded/out/page.html": b"DRAWN"}


def test_a_cached_page_runs_again_only_when_its_code_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("DOCS_CACHE", str(tmp_path))
    page = "```python\nimport uuid\nprint(uuid.uuid4())\n```\n"
    first = cached_run(page, "page.md")
    assert cached_run(page + "More text", "page.md") == first
    assert cached_run(page.replace("uuid\n", "uuid, os\n"), "page.md") != first


@pytest.mark.parametrize(
    ("page", "message"),
    [
        ("Text\n```python\n1 / 0\n```", "page.md, the block at line 2: ZeroDivisionError"),
        ("```python\nimport warnings\nwarnings.warn('doubtful')\n```", "doubtful"),
        ("```bash\necho refused >&2\nfalse | cat\ntrue\n```", "refused"),
        ("![A figure](figures/a.png)", "shows a.png, but its code wrote 0"),
    ],
)
def test_a_broken_example_fails_the_build(page, message):
    with pytest.raises(ExampleError, match=message):
        run_page(page, "page.md")


def test_the_repository_holds_just_the_figures_that_are_shown():
    shown = {name for page in ROOT.glob("docs/*.md") for name in FIGURE.findall(text_of(page))}
    assert shown == {path.name for path in ROOT.glob("docs/figures/*")}


def test_the_readme_links_every_page_and_nothing_that_is_missing():
    linked = set(re.findall(r"\]\((docs/[^)#]+)", BLOCK.sub("", text_of("README.md"))))
    assert {f"docs/{page.name}" for page in ROOT.glob("docs/*.md")} <= linked
    assert [path for path in linked if not (ROOT / path).exists()] == []


def test_the_version_is_the_same_everywhere():
    assert f'\nversion = "{mx.__version__}"\n' in text_of("pyproject.toml")
    assert f"\nversion: {mx.__version__}\n" in text_of("CITATION.cff")


def test_the_reference_has_every_public_name():
    documented = set(re.findall(r"^::: .*\.(\w+)$", text_of("docs/api.md"), re.MULTILINE))
    assert set(mx.__all__) <= documented
