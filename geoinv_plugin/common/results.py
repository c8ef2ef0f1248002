"""What every result shares: it plots, saves and shows itself. matplotlib and xarray load only if needed."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from ..core.messages import InputError
from ..engine import JobError, Staging

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset

File = Union[str, "os.PathLike[str]"]
_NOTEBOOK_DPI = 100  # A figure is 9 inches wide, and so fills a cell.


class Pictured:
    """A result that a notebook draws when it is the last line of a cell."""

    def plot(self) -> Figure:
        raise NotImplementedError

    def _repr_png_(self) -> bytes:
        return _png(self.plot())


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=_NOTEBOOK_DPI)
    return picture.getvalue()


def for_notebook(figure: Figure) -> Figure:
    """Let a notebook draw the figure. It does so by itself only for pyplot's, and ours are made without."""
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def new_dataset(variables: Mapping[str, Any], coordinates: Mapping[str, Any], **attributes: str) -> Dataset:
    """Make an xarray dataset, or say how to install xarray."""
    try:
        from xarray import Dataset
    except ImportError:
        raise ImportError("to_xarray needs the package xarray; add it with: pip install xarray") from None
    return Dataset(variables, coordinates, attributes)


@contextmanager
def staged_files(inputs: Iterable[str] = ()) -> Iterator[Staging]:
    """Give a staging area whose files take their places at the end, if all went well."""
    try:
        with Staging(inputs) as staging:
            yield staging
            staging.commit()
    except JobError as error:
        raise InputError(str(error)) from None


@contextmanager
def staged_file(path: File) -> Iterator[Path]:
    """Give a path to write to. The file takes the place of ``path`` only once it is whole."""
    with staged_files() as staging:
        yield staging.stage(os.fspath(path))
