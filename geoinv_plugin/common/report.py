"""The HTML report: one page that needs no other file."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from matplotlib.figure import Figure

from .. import VERSION
from ..core.messages import Log
from ..settings.declaration import Algorithm

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 1000px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.5em; overflow-wrap: anywhere } h2 { font-size: 1.15em; margin-top: 1.6em }
figure { margin: 1.5em 0 } img { max-width: 100% } figcaption, footer { color: #555e66; font-size: .92em }
table { border-collapse: collapse } footer { margin-top: 2em }
th, td { text-align: left; vertical-align: top; padding: .25em 2em .25em 0; border-bottom: 1px solid #dde1e5 }
th { font-weight: 500; min-width: 14em }
.warnings { background: #fff4dc; border-left: 4px solid #d98e00; padding: .6em .8em .6em 2em }
.listing { font-size: .92em; width: 100% } .listing th { min-width: 0; font-weight: 600 }
.listing td, .listing th { padding-right: 1em }
#files + table td:first-child { overflow-wrap: anywhere; width: 32% }
h3 { font-size: 1em; margin: 2em 0 0; overflow-wrap: anywhere } figure, tr { break-inside: avoid }
h2, h3, h2 + p, h3 + p { break-after: avoid }
"""


def write_report(
    path: Path | str,
    title: str,
    figures: Sequence[tuple[Figure, str]],
    tables: Mapping[str, Mapping[str, object]],
    log: Log,
) -> None:
    """Warnings first, then figures with their captions, named tables and notes. All text is escaped."""
    body = [_list("Warnings", log.warnings, "warnings")]
    body += [figure_html(picture_of(figure), caption) for figure, caption in figures]
    for heading, table in ((heading, table) for heading, table in tables.items() if table):
        rows = "".join(f"<tr><th>{escape(key)}</th>{_cells(value)}</tr>" for key, value in table.items())
        body.append(f"<h2>{escape(heading)}</h2><table>{rows}</table>")
    write_page(path, title, [*body, _list("Notes", log.notes, "notes")])


def picture_of(figure: Figure) -> bytes:
    """A PNG."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A squeezed layout is no fault of the survey.
        figure.savefig(picture, format="png", dpi=120, pil_kwargs={"compress_level": 3})
    return picture.getvalue()


def figure_html(picture: bytes, caption: str) -> str:
    """``picture`` is a PNG or an SVG."""
    if picture.startswith(b"<svg"):  # Its own pictures are in base64 already.
        source = f"data:image/svg+xml,{quote(picture, safe=' /=:;,+()')}"
    else:
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
    return (
        f'<figure><img src="{source}" alt="{escape(caption.partition(".")[0])}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def table_html(headings: Sequence[str], rows: Sequence[tuple[object, ...]]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    return (
        f'<table class="listing"><tr>{head}</tr>{"".join(f"<tr>{_cells(row)}</tr>" for row in rows)}</table>'
    )


def write_page(path: Path | str, title: str, body: Sequence[str]) -> None:
    """``body`` is HTML."""
    page = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n<body>\n"
    )
    parts = f"<h1>{escape(title)}</h1>", *body, f"<footer>GeoInv {VERSION}</footer>"
    Path(path).write_text(page + "\n".join(parts) + "\n</body></html>\n", encoding="utf-8", errors="replace")


def settings_table(given: Algorithm, values: Mapping[str, Any]) -> dict[str, object]:
    """A row for each of ``values`` that is not empty, with the title that the declaration gives it."""
    titles = {one.public: one.title for one in given.declared()}
    return {
        name: (f"{value:.4g}" if isinstance(value, float) else value, titles.get(name, ""))
        for name, value in values.items()
        if value is not None and value != ""
    }


def results_table(given: Algorithm) -> dict[str, object]:
    """The numbers that the job has given."""
    return settings_table(
        given, {name: value for name, value in given.results().items() if isinstance(value, (int, float))}
    )


def _cells(value: object) -> str:
    return "".join(
        f"<td>{escape(str(cell))}</td>" for cell in (value if isinstance(value, tuple) else (value,))
    )


def _list(heading: str, items: Sequence[str], kind: str) -> str:
    entries = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f'<h2>{heading}</h2><ul class="{kind}">{entries}</ul>' if items else ""
