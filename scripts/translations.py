"""Write i18n/geoinv_LANGUAGE.ts with every string of the provider and the dock, keeping what is translated.

Usage: python3 scripts/translations.py LANGUAGE [FOLDER]
Translate it with Qt Linguist, and make the .qm beside it with lrelease.
"""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]


def _texts_in_code() -> Iterator[str]:
    """Yield each literal text that is passed to ``tr``."""
    files = [*(ROOT / "processing_provider").rglob("*.py"), *(ROOT / "geoinv_plugin").rglob("*.py")]
    for file in sorted(files):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if (
                isinstance(node, ast.Call)
                and getattr(node.func, "id", "") == "tr"
                and isinstance(node.args[0], ast.Constant)
            ):
                yield str(node.args[0].value)


def _texts_in_declarations() -> Iterator[str]:
    """Yield the titles and the help of the toolbox's groups, algorithms and parameters."""
    # The declarations need the standard library alone, so any Python can load them.
    sys.path.append(str(ROOT))
    yield from import_module("geoinv_plugin.settings.declaration").GROUPS.values()
    for algorithm in import_module("geoinv_plugin.settings").ALGORITHMS.values():
        if algorithm.about.group:
            yield from (algorithm.about.title, algorithm.about.tags, algorithm.summary())
            for setting in algorithm.declared():
                yield from filter(None, (setting.title, setting.help, setting.formats))


def _texts_in_models() -> Iterator[str]:
    """Yield the titles of the ready-made models' outputs."""
    for file in sorted(ROOT.glob("processing_provider/models/*.model3")):
        model = ElementTree.parse(file)
        for title in model.iterfind(".//*[@name='outputs']/*/*[@name='component_description']"):
            yield title.attrib["value"]


def texts_to_translate() -> list[str]:
    """Return each text once."""
    return list(dict.fromkeys([*_texts_in_code(), *_texts_in_declarations(), *_texts_in_models()]))


def main(language: str, folder: str = "") -> None:
    path = Path(folder or ROOT / "i18n", f"geoinv_{language}.ts")
    messages = ElementTree.parse(path).iter("message") if path.exists() else ()
    translations = {message.findtext("source"): message.findtext("translation") for message in messages}
    root = ElementTree.Element("TS", version="2.1", language=language)
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "GeoInv"
    for text in texts_to_translate():
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        attributes = {} if translations.get(text) else {"type": "unfinished"}
        ElementTree.SubElement(message, "translation", attributes).text = translations.get(text)
    ElementTree.indent(root)
    path.parent.mkdir(exist_ok=True)
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
