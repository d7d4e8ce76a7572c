"""The manual's examples run as shown. A block whose first line is `# name.ending` is that file."""

import re
import shlex
import webbrowser
from pathlib import Path

import pytest

from objectives.catalog import MODELS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_examples_run(page, cli, one_restart, monkeypatch):
    monkeypatch.setattr(webbrowser, "open", lambda address: True)
    names = {}
    for index, (language, code) in enumerate(blocks(page)):
        commands = []
        if named := re.match(r"# ([\w-]+\.\w+)\n", code):
            Path(named[1]).write_text(code, "utf-8")
        elif language == "python":
            exec(compile(code, str(page), "exec"), names)
        elif language == "toml" and re.search(r"^model =", code, re.MULTILINE):
            Path(f"example-{index}.toml").write_text(code, "utf-8")
            commands = [["run", f"example-{index}"]]
        elif language == "sh":
            commands = [
                shlex.split(line, comments=True)[1:]
                for line in code.splitlines()
                if line.startswith("synth ")
            ]
        for command in commands:
            status, _, errors = cli(*command)
            assert status == 0, (command, errors)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_a_page_with_a_sketch(model):
    assert re.search(r"!\[.+\]\(.+\.svg\)", (ROOT / "docs/models" / f"{model}.md").read_text("utf-8"))
