"""What MkDocs adds to docs/: the README as the first page, the examples, and the reference."""

import ast
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
PARTS = (
    "",
    "srm",
    "faulttree",
    "markov",
    "plants",
    "hidden",
    "online",
    "io",
    "plotting",
    "datasets",
    "linalg",
)


def _reference(part: str) -> str:
    """A page of the docstrings of the names that a module exports."""
    folder = ROOT / "python" / "phcore" / part
    source = folder / "__init__.py" if folder.is_dir() else folder.with_suffix(".py")
    names = next(
        ast.literal_eval(node.value)
        for node in ast.parse(source.read_text("utf-8")).body
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__"
    )
    module = f"phcore.{part}".rstrip(".")
    own = [name for name in sorted(names, key=str.lower) if part or name not in PARTS]
    return "\n\n".join([f"# {module}", *(f"::: {module}.{name}" for name in own)])


def on_config(config: Any) -> None:
    (section,) = (entry["Reference"] for entry in config.nav if "Reference" in entry)
    section[1:] = [f"api/{part or 'phcore'}.md" for part in PARTS]


def on_files(files: Files, config: Any) -> Files:
    pages = {f"api/{part or 'phcore'}.md": _reference(part) for part in PARTS}
    pages["index.md"] = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    pages["notice.txt"] = (ROOT / "NOTICE.md").read_text("utf-8")
    for path in ROOT.glob("examples/*.*"):
        pages[f"examples/{path.name}"] = path.read_text("utf-8")
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """The examples lie beside docs/ in the repository, and within the site."""
    markdown = re.sub(r"\]\(((?:\.\./)*)\.\./examples/", r"](\1examples/", markdown)
    return markdown.replace("](NOTICE.md)", "](notice.txt)").replace("../README.md", "index.md")
