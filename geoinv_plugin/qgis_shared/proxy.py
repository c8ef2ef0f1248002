"""QGIS's proxy, as the variables that pip and uv read."""

from __future__ import annotations

from urllib.parse import quote, urlsplit

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy


def proxy_variables() -> dict[str, str]:
    """Return the variables for QGIS's HTTP proxy.

    There are none for the system's proxy, which pip finds itself, or for SOCKS, which it cannot use.
    """
    network = QgsNetworkAccessManager.instance()
    proxy = network.fallbackProxy()
    host = proxy.hostName().rpartition("://")[2].strip("/ ")
    http_types = (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy)
    if not host or proxy.type() not in http_types:
        return {}
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    port = f":{proxy.port()}" if proxy.port() else ""
    address = f"http://{login}{host}{port}"
    direct_hosts = [_host_of(url) for url in network.noProxyList()]
    return {"HTTP_PROXY": address, "HTTPS_PROXY": address, "NO_PROXY": ",".join(filter(None, direct_hosts))}


def _host_of(url: str) -> str | None:
    """Return the host of an address, which may lack its scheme."""
    return urlsplit(url if "//" in url else f"//{url}").hostname
