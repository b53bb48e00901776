"""Run the examples of README.md and of every page in docs/.

Each page runs from top to bottom in a folder of its own, which holds the files of docs/examples
both directly and under docs/examples/. Its Python blocks share their variables.

``python`` blocks
    must run without an error.
``pycon`` blocks
    are doctests.
``console`` blocks
    Lines that start with ``$ pairing``, ``$ python -m pairing`` or ``$ cat`` are run; other
    commands are not. There is no shell, but a final ``> FILE`` works. What follows a command is its
    output, both streams together, and is compared if there is any. The command must succeed unless
    that output has a ``pairing: `` message. In a block without ``$``, every line is a command.

In output, ``...`` matches anything and all runs of white space are equal. Blocks in other
languages are ignored, and so is a block right after the line ``<!-- not tested -->``. A page that
needs a missing optional package is skipped from there on.
"""

import contextlib
import doctest
import io
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from pairing.cli import main
from pairing.cli.entry import EXAMPLES

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(<!-- not tested -->\n+)?( *)```(\w*)\n(.*?)^\2```$", re.M | re.S)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
OPTIONAL = {"dask", "distributed", "matplotlib", "networkx", "openpyxl", "ortools", "pandas"}
OPTIONAL |= {"rustworkx", "scipy"}


@pytest.fixture
def among_the_examples(tmp_path, monkeypatch):
    for folder in (tmp_path, tmp_path / "docs" / "examples"):
        shutil.copytree(ROOT / "docs" / "examples", folder, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.usefixtures("among_the_examples")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page):
    run_page(page.read_text(encoding="utf-8"), page.name)


@pytest.mark.usefixtures("among_the_examples")
@pytest.mark.parametrize("command", EXAMPLES)
def test_help_ends_with_an_example_that_runs(command):
    code, text = run_pairing([*command.split(), "--help"])
    assert code == 0
    assert text.splitlines()[-1].startswith(f"  pairing {command}")
    if command != "demo":  # which has tests of its own, and is slow
        run_console(text.rpartition("examples:\n")[2])


def test_the_readme_links_to_files_that_pypi_can_reach():
    script = ROOT / "scripts" / "readme_for_pypi.py"
    if not script.exists():
        pytest.skip("needs the checkout")
    rewrite = runpy.run_path(str(script))["with_absolute_links"]
    text = rewrite(PAGES[0].read_text(encoding="utf-8"), "https://host/project", "v1")
    assert all(link.startswith("https://") for link in re.findall(r"\]\((.*?)\)", text))
    assert re.search(r"!\[[^]]*\]\(https://\S+/raw/", text)
    for path in re.findall(r"https://host/project/(?:raw|blob)/v1/([^#)]+)", text):
        assert (ROOT / path).exists(), path
    assert rewrite(text, "https://other", "v2") == text


@pytest.mark.parametrize(
    "block",
    [
        "```python\nassert 1 > 2\n```",
        "- item\n  ```pycon\n  >>> 1 + 1\n  3\n  ```",
        "```console\n$ pairing --version\nsomething else\n```",
        "```console\npairing solve absent.csv\n```",
    ],
)
def test_a_wrong_example_fails(block):
    with pytest.raises(AssertionError):
        run_page(block, "page")
    run_page("<!-- not tested -->\n" + block.removeprefix("- item\n"), "page")


def run_page(text, name):
    variables = {"__name__": "__main__"}
    for match in BLOCK.finditer(text):
        untested, indent, language, body = match.groups()
        body = re.sub(f"(?m)^{indent}", "", body)
        line = text.count("\n", 0, match.start(4))
        if untested:
            continue
        if language in ("python", "pycon"):
            imported = re.findall(r"(?m)^(?:>>> )?(?:import|from) (\w+)", body)
            for package in OPTIONAL.intersection(imported):
                pytest.importorskip(package)
        if language == "python":
            exec(compile("\n" * line + body, name, "exec"), variables)
        elif language == "pycon":
            run_doctest(body, variables, name, line)
        elif language == "console":
            run_console(body)


def run_doctest(body, variables, name, line):
    test = doctest.DocTestParser().get_doctest(body, {}, name, name, line)
    test.globs = variables
    report = io.StringIO()
    runner = doctest.DocTestRunner(verbose=False, optionflags=FLAGS)
    assert not runner.run(test, out=report.write, clear_globs=False).failed, report.getvalue()


def run_console(body):
    body = body.replace("\\\n", " ")
    steps = re.split(r"(?m)^\$ ", body)[1:] or body.splitlines()
    for command, _, expected in (step.partition("\n") for step in steps):
        words = shlex.split(re.sub(r"^python3? -m (?=pairing\s)", "", command), comments=True)
        if words[:1] == ["cat"]:
            code, output = 0, Path(words[1]).read_text(encoding="utf-8-sig")
        elif words[:1] == ["pairing"]:
            code, output = run_pairing(words[1:])
        else:
            continue
        transcript = f"$ {command}\n{output}"
        assert (code != 0) == ("pairing: " in expected), transcript
        if expected.strip():
            assert doctest.OutputChecker().check_output(expected, output, FLAGS), transcript


def run_pairing(words):
    if "--plot" in words:
        pytest.importorskip("matplotlib")
    is_redirected = words[-2:-1] == [">"]
    screen = io.StringIO()
    results = io.StringIO() if is_redirected else screen
    with contextlib.redirect_stdout(results), contextlib.redirect_stderr(screen):
        code = main(words[:-2] if is_redirected else words)
    if is_redirected:
        Path(words[-1]).write_text(results.getvalue(), encoding="utf-8")
    return code, screen.getvalue()
