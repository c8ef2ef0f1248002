"""Installing the engine, as far as that needs no download. scripts/check-installs does the rest."""

import base64
import os
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from harness import Feedback, Run
from qgis.core import QgsNetworkAccessManager, QgsProcessingException, QgsSettings
from support import ROOT

PYTHON = str(ROOT / ".venv" / "bin" / "python")


@pytest.fixture
def home(out, monkeypatch):
    """With an engine in use."""
    from geoinv.geoinv_plugin.qgis_shared import options

    monkeypatch.setattr(options, "engine_home", lambda: out)
    (out / "engine-old" / "bin").mkdir(parents=True)
    (out / "engine-old" / "bin" / "python3").touch()
    (out / "engine.txt").write_text(str(out / "engine-old" / "bin" / "python3"))
    return out


@pytest.fixture
def wheels(tmp_path):
    """Packages with the right names and nothing in them."""
    (tmp_path / "wheels").mkdir()
    for name in ("matplotlib", "numba", "numpy", "rasterio", "scipy", "segyio", "shapely"):
        with zipfile.ZipFile(tmp_path / "wheels" / f"{name}-99-py3-none-any.whl", "w") as wheel:
            wheel.writestr(
                f"{name}-99.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 99\n"
            )
            wheel.writestr(
                f"{name}-99.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
            )
            wheel.writestr(f"{name}-99.dist-info/RECORD", "")
    return tmp_path / "wheels"


def assert_as_before(home):
    assert sorted(file.name for file in home.iterdir()) == ["engine-old", "engine.txt"]
    assert "engine-old" in (home / "engine.txt").read_text()


def test_an_engine_that_does_not_run_never_takes_over(home, wheels):
    with pytest.raises(QgsProcessingException, match="cannot run GeoInv"):
        Run("geoinv:installengine", {"WHEELS": wheels, "PYTHON": PYTHON})
    assert_as_before(home)


@pytest.fixture
def installer(monkeypatch):
    """It takes an engine of empty packages for one that runs."""
    from geoinv.geoinv_plugin.engine import installer

    monkeypatch.setattr(installer, "run_job", lambda *_: {})
    monkeypatch.delenv("GEOINV_PYTHON", raising=False)
    return installer


def script(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


def test_the_first_python_that_works_replaces_the_old_engine(home, wheels, installer, monkeypatch, tmp_path):
    from geoinv.geoinv_plugin.qgis_shared import options

    # As in macOS's bundle: it runs, but the environments that it makes do not.
    wrapper = script(
        tmp_path / "wrapper",
        f'[ "$2" = venv ] || exec "{PYTHON}" "$@"\nmkdir "$3/bin"; cp /bin/false "$3/bin/python3"',
    )
    monkeypatch.setattr(installer, "find_pythons", lambda: ["false", wrapper, PYTHON])
    monkeypatch.setenv("PIP_TARGET", str(home / "among QGIS's packages"))
    done = Run("geoinv:installengine", {"WHEELS": wheels})
    (folder,) = [file for file in home.iterdir() if file.is_dir()]
    assert list(folder.glob("lib/*/site-packages/numba-99.dist-info"))
    assert options.interpreter().path == done["ENGINE"] == str(folder / "bin" / "python3")
    assert any("environments that do not start" in note for note in done.feedback.notes)


@pytest.fixture
def proxy(wheels, monkeypatch):
    """QGIS's, which is also the index of packages, and serves only those who ask it as a proxy."""
    login = "Basic " + base64.b64encode(b"me:p@ss/word").decode()

    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            allowed = self.path.startswith("http://") and self.headers["Proxy-Authorization"] == login
            name = self.path.rstrip("/").rpartition("/")[2]
            page = f'<!DOCTYPE html><a href="/{name}-99-py3-none-any.whl">wheel</a>'.encode()
            self.send_response(200 if allowed else 403)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write((wheels / name).read_bytes() if name.endswith(".whl") else page)

    with HTTPServer(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for name in [name for name in os.environ if name.startswith("PIP_")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
        monkeypatch.setenv("PIP_NO_CACHE_DIR", "1")
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{server.server_port}/simple")
        chosen = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": str(server.server_port)}
        for name, value in {**chosen, "User": "me", "Password": "p@ss/word"}.items():
            QgsSettings().setValue(f"proxy/proxy{name}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
        yield
        QgsSettings().remove("proxy")
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
        server.shutdown()


def test_a_bare_machine_gets_a_python_through_uv_and_packages_through_the_proxy(
    home, installer, proxy, monkeypatch, tmp_path
):
    script(tmp_path / "tools" / "uv", f'for last; do :; done; exec "{PYTHON}" -m venv --without-pip "$last"')
    monkeypatch.setenv("PATH", str(tmp_path / "tools"), prepend=os.pathsep)
    monkeypatch.setattr(installer, "find_pythons", lambda: [])
    feedback, said = Feedback(), []
    feedback.pushDebugInfo = said.append
    Run("geoinv:installengine", {}, feedback)
    assert list(home.glob("engine-*/env/lib/*/site-packages/numba-99.dist-info"))
    assert said and "word" not in " ".join(said)


def test_no_other_python_is_tried_when_the_network_is_down(home, installer, monkeypatch, tmp_path):
    offline = script(tmp_path / "python", "echo 'ProxyError at http://me:secret@proxy'; exit 1")
    monkeypatch.setattr(installer, "find_pythons", lambda: [offline, PYTHON])
    with pytest.raises(QgsProcessingException, match=r"at http://proxy.*check the proxy"):
        Run("geoinv:installengine", {})
    assert_as_before(home)


def test_failures_say_why_and_change_nothing(home, wheels, tmp_path, installer, monkeypatch):
    monkeypatch.setattr(installer, "find_pythons", lambda: [PYTHON])
    cancelling = Feedback()
    cancelling.pushInfo = lambda _: cancelling.cancel()
    (wheels / "segyio-99-py3-none-any.whl").unlink()
    for parameters, feedback, words in (
        ({"WHEELS": tmp_path}, None, "holds no .whl file"),
        ({"WHEELS": wheels, "PYTHON": "false"}, None, "does not run"),
        ({"WHEELS": wheels}, cancelling, "Cancelled; nothing was changed"),
        ({"WHEELS": wheels}, None, "segyio.*has every wheel"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            Run("geoinv:installengine", parameters, feedback)
        assert_as_before(home)


def test_the_desktop_offers_the_engine(desktop):
    assert desktop["offered"] == ["geoinv:installengine", 0]


def test_the_desktop_offers_it_again_when_a_run_finds_it_broken(desktop):
    assert desktop["offered_after_failure"] == [0, 1]
