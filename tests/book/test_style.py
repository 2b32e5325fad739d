"""What the book promises its readers, checked on its text."""

import re

import jupytext
import pytest
import yaml

from yocplib.jupyter.execution import sources

ROOT = sources()
PARTS = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))["parts"]
CHAPTERS = {
    entry["file"]: jupytext.read(ROOT / f"{entry['file']}.md").cells
    for part in PARTS
    if part.get("numbered")
    for entry in part["chapters"]
}
TEXT = "\n".join((ROOT / f"{name}.md").read_text("utf-8") for name in CHAPTERS)
THE_PAPER_HAS = {
    "Eq": [str(number) for number in range(1, 25)],
    "Fig": [str(number) for number in range(1, 8)],
    "Table": ["I", "II"],
}


def page(name):
    return (ROOT / "book" / name).read_text("utf-8")


@pytest.mark.parametrize("kind", THE_PAPER_HAS)
def test_each_part_of_the_paper_has_a_place(kind):
    rows = re.findall(rf"^\| {kind}s?\.? ([\dI, ]+) \|.*\| (.*) \|$", page("paper.md"), re.M)
    assert [n for numbers, _ in rows for n in numbers.split(", ")] == THE_PAPER_HAS[kind]
    for _, place in rows:
        label = re.search(r"(?:eq|fig|table)-[\w-]+", place)[0]
        assert re.search(rf"\({label}\)|name: {label}$", TEXT, re.M), label


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_cell_that_formats_is_hidden(name):
    for cell in (cell for cell in CHAPTERS[name] if cell.cell_type == "code"):
        hidden = any(tag.startswith(("hide-", "remove-")) for tag in cell.metadata.get("tags", []))
        assert hidden or not re.search(r"(?<![\w.])(say|table|verdicts|panels)\(", cell.source)


def test_each_term_of_the_glossary_is_introduced_in_bold():
    def terms(pattern):
        found = re.findall(pattern, " ".join(TEXT.split()))
        return {re.sub(r".*<|>", "", term).lower() for term in found}

    listed = re.findall(r"^(\S.*)\n  \S", page("glossary.md").partition("{glossary}")[2], re.M)
    assert {term.lower() for term in listed} == terms(r"\*\*\{term\}`([^`]+)`")


def test_each_source_is_cited():
    pages = TEXT + "".join(path.read_text("utf-8") for path in (ROOT / "book").glob("*.md"))
    cited = {key for keys in re.findall(r"\{cite:\w+\}`(.*?)`", pages) for key in keys.split(",")}
    assert cited == set(re.findall(r"^@\w+\{(\w+),", page("references.bib"), re.M))
