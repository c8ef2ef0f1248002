"""What the provider and the dock keep in QGIS: the entry under Options, Processing, and a layer's shots."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtGui import QIcon

from ..engine import JobError, find_interpreter, start_worker
from ..engine.interpreter import Interpreter
from .translation import tr

SHOTS_PROPERTY = "geoinv/shots"
"""The property in which a layer of picks names its shot records: the fields of ``ShotFiles``, as JSON."""
_PYTHON_SETTING = "GEOINV_PYTHON"


def register(group: str, icon: QIcon) -> None:
    """Add the setting of the engine's Python to Processing's options."""
    # A standalone script may have QGIS without the Processing plugin, and so without its dialog.
    with suppress(ImportError):
        from processing.core.ProcessingConfig import ProcessingConfig, Setting

        ProcessingConfig.settingIcons[group] = icon
        setting = Setting(
            group, _PYTHON_SETTING, tr("Python of the engine (empty: automatic)"), "", valuetype=Setting.FILE
        )
        ProcessingConfig.addSetting(setting)
        setting.read()


def unregister() -> None:
    with suppress(ImportError, KeyError):
        from processing.core.ProcessingConfig import ProcessingConfig

        ProcessingConfig.removeSetting(_PYTHON_SETTING)


def engine_python() -> str:
    """Return the Python that the user chose in the options, or empty text."""
    return str(QgsSettings().value(f"Processing/Configuration/{_PYTHON_SETTING}", "") or "")


def engine_home() -> Path:
    """Return the engine's folder. It is in the profile, because an update empties the plugin's folder."""
    return Path(QgsApplication.qgisSettingsDirPath(), "geoinv").absolute()


def interpreter() -> Interpreter:
    """Return the Python that runs this profile's jobs."""
    return find_interpreter(engine_python(), engine_home())


def start_engine() -> None:
    """Start a worker ahead of the first job."""
    with suppress(JobError, OSError):  # The run will say what is wrong.
        start_worker(interpreter())
