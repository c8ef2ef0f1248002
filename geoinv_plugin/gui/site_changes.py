"""Writing the user's choice for some surveys into ``geoinv.toml``, so that it holds for just those."""

from __future__ import annotations

import posixpath
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..qgis_shared.open_site import OpenSite, declarations_of
from ..qgis_shared.translation import tr
from ..settings.declaration import Algorithm, Setting
from ..settings.site_record import SiteSurvey
from ..settings.site_settings import PATH_KINDS, SKIP, Choice, Choices, closeness, parameters_of
from ..settings.values import InputError
from .made_raster import MadeRaster

CHOSEN_BY_SITE = [("gprtimeslices", "MIGRATION")]
"""The parameters whose default a site replaces. It migrates the slices if the velocity is sure."""


def default_of(setting: Setting) -> Any:
    """Return a setting's default as the settings would hold it. An empty number is None."""
    return "" if setting.kind in PATH_KINDS else setting.plain(setting.default)


def meaning_of(setting: Setting) -> tuple[Any, ...]:
    """Return what two algorithms' settings share if one value can serve both."""
    if setting.kind == "switch":  # Migrating the radargrams is one choice, and migrating the slices another.
        return setting.public, setting.label, setting.help
    return setting.public, setting.kind, setting.options, setting.unit


def value_in_effect(site: OpenSite, survey: SiteSurvey, declaration: type[Algorithm], name: str) -> Any:
    """Return the user's value of a parameter, or else the one that the site goes by."""
    values = site.values(survey.files, declaration)
    if name in values:
        return values[name]
    parameter = (declaration.about.id, name)
    if parameter in CHOSEN_BY_SITE:
        for slices in survey.of_role("slices"):
            with suppress(InputError, KeyError):
                return MadeRaster(site.folder / slices.file).parameters()[parameter]
    return default_of(parameters_of(declaration)[name])


def check_value(setting: Setting, value: Any) -> None:
    """Refuse a value that would make the file of settings faulty."""
    if value != "":
        setting.check(value, setting.public)


def set_value(site: OpenSite, surveys: Sequence[SiteSurvey], setting: Setting, value: Any) -> None:
    """Put a value in effect for each algorithm of these surveys that has the setting. None is the default."""
    check_value(setting, value)
    site.note_applied(keep_known=True)
    chosen_files = {file for survey in surveys for file in survey.files}
    for survey in surveys:
        _SurveyChange(site, survey, setting).make(value, chosen_files)


class _SurveyChange:
    """Changes one setting of one survey."""

    def __init__(self, site: OpenSite, survey: SiteSurvey, setting: Setting) -> None:
        self._site = site
        self._survey = survey
        self._name = setting.public
        self._default = default_of(setting)
        namesakes = [each for each in declarations_of(survey) if self._name in parameters_of(each)]
        self._declarations = [
            declaration
            for declaration in namesakes
            if meaning_of(parameters_of(declaration)[self._name]) == meaning_of(setting)
        ]
        self._ids = [declaration.about.id for declaration in self._declarations]
        self._is_plain = len(self._declarations) == len(namesakes)

    def make(self, value: Any, chosen_files: set[str]) -> None:
        """``chosen_files`` are those of all the surveys that get this value."""
        if not self._declarations:
            return
        is_left_to_site = value is None and any((name, self._name) in CHOSEN_BY_SITE for name in self._ids)
        if value is None:
            value = self._default
        headings = headings_of(self._site, self._survey.files)
        places = [(heading, name) for heading in headings for name in ([""] if self._is_plain else self._ids)]
        is_default = value == self._default
        for choice in self._choices():
            is_rewritten = (choice.pattern, choice.algorithm) in places and not is_default
            if choice.pattern in (*headings, *self._survey.files) and not is_rewritten:
                _save(self._site, choice.pattern, choice.algorithm, self._name, None)
        if is_left_to_site or (is_default and self._is_in_effect(value)):
            return
        if value is None:
            self._remove_broader(chosen_files)
            return
        for heading, algorithm in places:
            _save(self._site, heading, algorithm, self._name, value)
        if not self._is_in_effect(value):  # A pattern is closer than the folder, and no file is.
            for algorithm in self._ids:
                _save(self._site, self._survey.files[0], algorithm, self._name, value)

    def _choices(self) -> list[Choice]:
        """Return the lines of the settings that give this setting to the survey."""
        return [
            choice
            for choice in self._site.settings.for_files(self._survey.files)
            if choice.name == self._name and any(map(Choices([choice]).of, self._declarations))
        ]

    def _is_in_effect(self, value: Any) -> bool:
        return all(
            value_in_effect(self._site, self._survey, declaration, self._name) == value
            for declaration in self._declarations
        )

    def _remove_broader(self, chosen_files: set[str]) -> None:
        """Leave a number empty. The file has no word for that, so each broader value must go."""
        surveys = self._site.record.surveys
        takers = [
            survey
            for survey in surveys
            if any(self._name in parameters_of(declaration) for declaration in declarations_of(survey))
        ]
        other_files = {file for survey in takers for file in survey.files} - chosen_files
        for choice in self._choices():
            if not any(closeness(choice.pattern, file) for file in other_files):
                _save(self._site, choice.pattern, choice.algorithm, self._name, None)
        if not other_files:
            self._site.settings.save(("site",), {self._name: None})
        if not self._is_in_effect(None):
            for_site = [choice for choice in self._site.settings.choices if choice.name == self._name]
            where = (self._choices() or for_site)[-1].where
            message = tr(
                "{} sets {} for other surveys too, so it cannot be empty; give a number, or remove that line."
            )
            raise InputError(message.format(where, self._name))


def set_skipped(site: OpenSite, files: Sequence[str], skipped: bool) -> None:
    """Have the next run leave these files out, or use them again."""
    site.note_applied(keep_known=True)
    other_files = _survey_files(site) - set(files)
    for choice in site.settings.for_files(files):
        if choice.name == SKIP and not any(closeness(choice.pattern, file) for file in other_files):
            _save(site, choice.pattern, "", SKIP.lower(), None)
    headings = headings_of(site, files)
    if skipped and headings != ["."]:  # That would skip whatever is added later too.
        for heading in headings:
            _save(site, heading, "", SKIP.lower(), True)
    for file in files:
        if site.is_skipped([file]) != skipped:
            _save(site, file, "", SKIP.lower(), skipped)


def headings_of(site: OpenSite, files: Sequence[str]) -> list[str]:
    """Return the folder of many files if it holds no other survey, or else the files themselves."""
    if len(files) > 1:
        folder = posixpath.commonpath(files) or "."
        if not any(closeness(folder, file) for file in _survey_files(site) - set(files)):
            return [folder]
    return list(files)


def _survey_files(site: OpenSite) -> set[str]:
    """Return the files of all the surveys, and those that the user has skipped."""
    in_surveys = {file for survey in site.record.surveys for file in survey.files}
    unused = (row.file for row in site.record.files if row.state == "skipped")
    return in_surveys | {file for file in unused if site.is_skipped([file])}


def _save(site: OpenSite, heading: str, algorithm: str, name: str, value: Any) -> None:
    table = ("survey", heading, algorithm) if algorithm else ("survey", heading)
    site.settings.save(table, {name: value})
