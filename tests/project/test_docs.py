import json
import re
import shlex
import shutil

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SNIPPETS = [
    (page.name, code) for page in PAGES for code in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
]


@pytest.mark.parametrize("page, code", SNIPPETS, ids=[page for page, _ in SNIPPETS])
def test_a_snippet_runs_and_shows_something(page, code, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(compile(code, page, "exec"), {})
    assert capsys.readouterr().out.strip()


def test_links_lead_to_files():
    pages = [*PAGES, ROOT / "CONTRIBUTING.md"]
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([^):#]+)[)#]", page.read_text())]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_readme_s_command_is_the_demo_and_prints_what_is_shown(command, tmp_path, monkeypatch):
    def arguments(text):
        return shlex.split(re.search(r"/perdure (run .*)", text.replace("\\\n", " "))[1])

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert arguments(readme) == arguments((ROOT / "Makefile").read_text())
    monkeypatch.chdir(ROOT)
    status, shown, _ = command(*arguments(readme), "--direct", "--out", tmp_path)
    (promised,) = re.findall(r"```text\n(.*?)```", readme, re.DOTALL)
    assert status == 0 and " ".join(promised.split()) in " ".join(shown.split())


def test_every_example_is_listed():
    listed = re.findall(r"\(\.\./examples/(\w+)\)", (ROOT / "docs" / "examples.md").read_text())
    assert sorted(listed) == sorted(path.parent.name for path in ROOT.glob("examples/*/study.toml"))


def test_the_tutorial_goes_as_it_says(command, write, tmp_path, monkeypatch):
    (settings,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL)
    shutil.copy(ROOT / "examples" / "conveyors" / "work_orders.csv", tmp_path)
    write(settings, "study.toml")
    monkeypatch.chdir(tmp_path)
    assert command("fit", "work_orders.csv", "--by", "Part")[0] == 0
    status, shown, _ = command("run", "study.toml", "--direct")
    assert status == 3 and "the chance that the stock lasts" in shown and "at least 95%" in shown
    belt, motor = json.loads((tmp_path / "perdure-out" / "results.json").read_text())["groups"]
    assert belt["policy"]["age"]["saving"] > 0 and belt["back_test"] and belt["reorder"]
    assert motor["forecast"]["stock"]["0.95"] > 10
