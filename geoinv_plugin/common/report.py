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

import numpy as np
from matplotlib.figure import Figure

from .. import VERSION
from ..core.messages import Log
from ..settings.declaration import Algorithm
from .figures import Captioned

ReportTable = dict[str, object]
"""Each row's heading, with its cell or a tuple of cells. A table without rows is left out."""
_DPI = 120  # A figure then fills the page's 1,000 pixels.
_PNG_COMPRESSION = 3  # Of 9. More takes longer than the drawing, and saves little.
_LONGEST_CRS = 60  # Letters. A WKT's name stands at its start.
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
    path: Path | str, title: str, figures: Sequence[Captioned], tables: Mapping[str, ReportTable], log: Log
) -> None:
    """Write the warnings first, then the figures, the named tables and the notes. All text is escaped."""
    body = [_list_html("Warnings", log.warnings, "warnings")]
    body += [figure_html(png_of(figure), caption) for figure, caption in figures]
    for heading, table in tables.items():
        if table:
            rows = "".join(f"<tr><th>{escape(key)}</th>{_cells_html(row)}</tr>" for key, row in table.items())
            body.append(f"<h2>{escape(heading)}</h2><table>{rows}</table>")
    write_page(path, title, [*body, _list_html("Notes", log.notes, "notes")])


def png_of(figure: Figure) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A squeezed layout is no fault of the survey.
        figure.savefig(picture, format="png", dpi=_DPI, pil_kwargs={"compress_level": _PNG_COMPRESSION})
    return picture.getvalue()


def figure_html(picture: bytes, caption: str) -> str:
    """Embed a PNG or an SVG, with its caption."""
    if picture.startswith(b"<svg"):  # The pictures within it are in base64 already.
        source = f"data:image/svg+xml,{quote(picture, safe=' /=:;,+()')}"
    else:
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
    return (
        f'<figure><img src="{source}" alt="{escape(caption.partition(".")[0])}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def table_html(headings: Sequence[str], rows: Sequence[tuple[object, ...]]) -> str:
    """Lay out a table with a heading over each column."""
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{_cells_html(row)}</tr>" for row in rows)
    return f'<table class="listing"><tr>{head}</tr>{body}</table>'


def write_page(path: Path | str, title: str, body: Sequence[str]) -> None:
    """Write a whole page around ``body``, which is HTML."""
    head = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n<body>\n"
    )
    parts = [f"<h1>{escape(title)}</h1>", *body, f"<footer>GeoInv {VERSION}</footer>"]
    Path(path).write_text(head + "\n".join(parts) + "\n</body></html>\n", encoding="utf-8", errors="replace")


def settings_table(request: Algorithm, values: Mapping[str, Any]) -> ReportTable:
    """Return a row for each of ``values`` that is not empty, with the title that the declaration gives it."""
    titles = {setting.public: setting.title for setting in request.declared()}
    return {
        name: (f"{value:.4g}" if isinstance(value, float) else value, titles.get(name, ""))
        for name, value in values.items()
        if value is not None and value != ""
    }


def results_table(request: Algorithm) -> ReportTable:
    """Return a row for each number that the job has given so far."""
    numbers = {name: value for name, value in request.results().items() if isinstance(value, (int, float))}
    return settings_table(request, numbers)


def crs_cell(crs: str) -> str:
    return crs[:_LONGEST_CRS] or "none"


def with_error(value: float, error: float) -> str:
    """Write a value and its error, both to the error's second digit."""
    if not error > 0:
        return "unknown" if np.isnan(value) else f"{value:.3g}"
    digits = max(0, 1 - int(np.floor(np.log10(error))))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def _cells_html(row: object) -> str:
    cells = row if isinstance(row, tuple) else (row,)
    return "".join(f"<td>{escape(str(cell))}</td>" for cell in cells)


def _list_html(heading: str, items: Sequence[str], css_class: str) -> str:
    entries = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f'<h2>{heading}</h2><ul class="{css_class}">{entries}</ul>' if items else ""
