"""Reading and checking the MQTT broker's credentials and TLS settings at start-up."""

import logging
import ssl
from pathlib import Path
from typing import Any

from bcid.config.document import read_toml
from bcid.config.mqtt import Mqtt
from bcid.errors import InputError

log = logging.getLogger(__name__)


def access(settings: Mqtt) -> dict[str, Any]:
    """Return the credentials and the TLS context as keyword arguments for aiomqtt.Client."""
    found: dict[str, Any] = {}
    if settings.credentials_file:
        found |= _read_credentials(settings.credentials_file)
    if settings.tls:
        found["tls_context"] = _tls_context(settings.ca_file)
    return found


def _read_credentials(path: Path) -> dict[str, str]:
    """Return the username and password. No error message may quote the file's contents."""
    remedy = 'Write username = "..." and password = "...", in straight quotes, and save as UTF-8.'
    try:
        data = {key.lower(): value for key, value in read_toml(path).items()}
    except InputError as error:
        if isinstance(error.__cause__, OSError):
            raise
        raise InputError(f"{path} is not a TOML file of credentials.", remedy) from None
    if set(data) != {"username", "password"} or not all(isinstance(v, str) for v in data.values()):
        raise InputError(f"{path} must hold a username and a password, as text.", remedy)
    if path.stat().st_mode & 0o004:
        log.warning("Every user can read the password in %s. Close it with chmod o-r.", path)
    return data


def _tls_context(ca_file: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        why = "it is not a PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"Cannot use {ca_file}: {why}.", "Check mqtt.ca_file.") from error
