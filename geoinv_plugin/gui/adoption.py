"""Giving a site's survey the settings of a result that was made in an ordinary dialog.

A history holds the values that were used, and does not say which of them were chosen from the data. Fixing
such a value can change the result. So what the user plainly chose is adopted first, and the rest only if the
site's result still differs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..qgis_shared.open_site import OpenSite, declarations_of
from ..qgis_shared.translation import tr
from ..settings import ALGORITHMS
from ..settings.names import file_key
from ..settings.site_record import SiteSurvey, site_of
from ..settings.site_settings import Choice, Choices, parameters_of
from ..settings.values import InputError
from .made_raster import MadeRaster, Parameter
from .site_changes import default_of, set_value, value_in_effect

_PLACE = ("LINE", "LINE_FIELD", "START", "CRS", "DEM")  # A survey stays where the site has it.
_OUTCOMES = ("LAMBDA",)  # Unless it is given, it follows from all the other settings, and may be round.
_TYPED_DIGITS = 5  # A person types no more, and a value from the data has more.


class Adoption:
    """Adopts one result. Call ``write_settings`` and update the site, for as long as it returns True."""

    def __init__(self, site: OpenSite, path: Path, selected: Sequence[SiteSurvey] = ()) -> None:
        """``selected`` surveys decide where several have files of the same name."""
        self._result = MadeRaster(path)
        if site_of(path) is not None:
            raise InputError(tr("{} is a site's own result; select one from a dialog.").format(path.name))
        survey = _survey_of(self._result, site, selected)
        self._folder = survey.folder
        self._title = survey.title
        self._written: dict[Parameter, Any] = {}
        self._refused: set[str] = set()

    def write_settings(self, site: OpenSite) -> bool:
        """Write the next settings that may give the site the same result. Tell whether an update is due."""
        survey = self._survey_in(site)
        if survey is None:
            return False
        counterpart = self._counterpart(site)
        is_stale = site.needs_update(survey)
        if counterpart and not is_stale and counterpart.has_values_of(self._result) and self._written:
            return False
        chosen, doubtful = self._differences(site, survey, counterpart)
        changes = chosen or doubtful
        for (algorithm, name), value in changes.items():
            self._written[algorithm, name] = value
            setting = parameters_of(ALGORITHMS[algorithm])[name]
            try:
                set_value(site, [survey], setting, value)
            except InputError:
                self._refused.add(name)
        return bool(changes) or is_stale

    def _differences(
        self, site: OpenSite, survey: SiteSurvey, counterpart: MadeRaster | None
    ) -> tuple[dict[Parameter, Any], dict[Parameter, Any]]:
        """Return the values that the site lacks: those that the user chose, and those in doubt."""
        used = counterpart.parameters() if counterpart else {}
        chosen: dict[Parameter, Any] = {}
        doubtful: dict[Parameter, Any] = {}
        for parameter, value in self._result.parameters().items():
            algorithm, name = parameter
            setting = parameters_of(ALGORITHMS[algorithm])[name]
            in_effect = value_in_effect(site, survey, ALGORITHMS[algorithm], name)
            is_given = name in site.values(survey.files, ALGORITHMS[algorithm])
            in_site = in_effect if is_given else used.get(parameter, in_effect)
            is_settled = self._written.get(parameter) is not None or name in self._refused
            if name in _PLACE or is_settled or _is_same(value, in_site):
                continue
            if value is None:
                if in_effect is not None:
                    chosen[parameter] = None
                continue
            value = self._as_setting(site, parameter, value)
            if value is None:
                self._refused.add(name)
            elif default_of(setting) is not None or (_is_typed(value) and name not in _OUTCOMES):
                chosen[parameter] = value
            elif in_effect is not None and parameter not in self._written:
                chosen[parameter] = None
            else:
                doubtful[parameter] = value
        return chosen, doubtful

    def _as_setting(self, site: OpenSite, parameter: Parameter, value: Any) -> Any:
        """Return a recorded value as the settings would hold it, or None if they cannot."""
        algorithm, name = parameter
        declaration = ALGORITHMS[algorithm]
        if value and parameters_of(declaration)[name].kind == "file":  # A history names no folders.
            files = [row.file for row in site.record.files if file_key(row.file) == file_key(value)]
            return files[0] if len(files) == 1 else None
        if isinstance(value, float) and _is_typed(value):
            value = float(f"{value:.{_TYPED_DIGITS}g}")
        return Choices([Choice(name, value, "", "", "")]).of(declaration).get(name)

    def _survey_in(self, site: OpenSite) -> SiteSurvey | None:
        return next((survey for survey in site.record.surveys if survey.folder == self._folder), None)

    def _counterpart(self, site: OpenSite) -> MadeRaster | None:
        """Return the site's result that stands for the adopted one."""
        survey = self._survey_in(site)
        wanted = self._result
        rasters = []
        for layer in survey.of_role("section", "slices") if survey else ():
            try:
                raster = MadeRaster(site.folder / layer.file)
            except InputError:  # It is damaged, and the update makes it again.
                continue
            if raster.kind == wanted.kind and wanted.site_algorithms[-1] in raster.site_algorithms:
                rasters.append(raster)
        same_files = [raster for raster in rasters if _keys(raster.sources) == _keys(wanted.sources)]
        same_spread = [raster for raster in same_files if raster.line == wanted.line]
        return next(iter(same_spread or same_files or rasters), None)

    def outcome(self, site: OpenSite) -> str:
        """Say what was adopted, and whether the site's result now equals the adopted one."""
        values = {name: value for (_, name), value in self._written.items() if name not in self._refused}
        listed = [f"{name} = {tr('automatic') if value is None else value}" for name, value in values.items()]
        sentences = [tr("{} already has these settings.").format(self._title)]
        if listed:
            sentences = [tr("{} now has {}.").format(self._title, ", ".join(listed))]
        counterpart = self._counterpart(site)
        if counterpart and counterpart.has_values_of(self._result):
            return " ".join([*sentences, tr("The site's result equals the adopted one.")])
        sentences.append(tr("The site's result differs from the adopted one."))
        if self._refused:
            message = tr("These could not be adopted, so give them under Settings: {}.")
            sentences.append(message.format(", ".join(sorted(self._refused))))
        sentences.append(tr("Lines, elevations, layers and edited picks or readings are never adopted."))
        return " ".join(sentences)


def _survey_of(result: MadeRaster, site: OpenSite, selected: Sequence[SiteSurvey]) -> SiteSurvey:
    """Return the survey that a result was made from, or say why the site cannot make that result."""
    name = result.path.name
    if any("READINGS" in step["parameters"] for step in result.steps):
        message = tr("{} was made from a layer of readings; edit the site's own readings, and use Settings.")
        raise InputError(message.format(name))
    surveys = [survey for survey in site.record.surveys if _keys(result.sources) <= _keys(survey.files)]
    if not surveys:
        message = tr(
            "{} was made from {}, which is no survey of this site; add it to the folder, and update."
        )
        raise InputError(message.format(name, ", ".join(result.sources)))
    steps = set(result.site_algorithms)
    able = [survey for survey in surveys if steps and steps <= set(survey.algorithms)]
    if not able:
        message = tr("{} was made by {}, and the site runs only {} on {}; it cannot be adopted.")
        run = [declaration.about.id for declaration in declarations_of(surveys[0])]
        raise InputError(message.format(name, ", ".join(result.algorithms), ", ".join(run), surveys[0].title))
    if len(able) > 1:
        able = [survey for survey in able if survey in selected]
    if len(able) != 1:
        message = tr("Several surveys have a file {}; select the right one here, and press Adopt again.")
        raise InputError(message.format(result.sources[0]))
    return able[0]


def _keys(files: Sequence[str]) -> set[str]:
    return set(map(file_key, files))


def _is_typed(value: Any) -> bool:
    return not isinstance(value, float) or _is_same(value, float(f"{value:.{_TYPED_DIGITS}g}"))


def _is_same(first: Any, second: Any) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second)
    return bool(first == second)
