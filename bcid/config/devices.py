"""Checking the devices that a configuration names against those that are installed.

These checks are kept out of the schema, so that a recording's settings open on any machine.
"""

from collections.abc import Mapping
from inspect import isabstract
from typing import Any

from pydantic import create_model

from bcid import plugins
from bcid.config import Config
from bcid.config.document import validate
from bcid.config.source import BRAINFLOW, own_boards
from bcid.errors import InputError, suggest
from bcid.registry import ACTUATORS, SOURCES, Registry

_BASES = {SOURCES: plugins.Source, ACTUATORS: plugins.Actuator}


def check_devices(config: Config, where: str = "The configuration") -> Config:
    """Refuse an unknown device or setting, and return the settings with their defaults added."""
    source, controller = config.source, config.controller
    if not source.is_cyton and source.board not in (boards := installed_boards()):
        raise _unknown(where, "source.board", "board", source.board, boards)
    if not controller.is_own and controller.kind not in ACTUATORS:
        raise _unknown(where, "controller.kind", "actuator", controller.kind, list(ACTUATORS))
    for key, section, registry, name in (
        ("source", source, SOURCES, source.board),
        ("controller", controller, ACTUATORS, controller.kind),
    ):
        if not section.is_own:
            settings = settings_of(load_plugin(registry, name), config, key, where)
            stored = settings.model_dump(mode="json", by_alias=True)
            config = config.updated(**{key: {"settings": stored}})
        elif section.settings:
            raise InputError(
                f"{where}: [{key}.settings] is for a plug-in, and {name} is bcid's own.",
                f"Remove it, or name the plug-in in [{key}].",
            )
    return config


def installed_boards() -> list[str]:
    """Return every name that `source.board` can take here."""
    return list(dict.fromkeys([*(name for name in SOURCES if name != BRAINFLOW), *own_boards()]))


def load_plugin(registry: Registry, name: str) -> Any:
    """Import a plug-in's device class, without opening the device."""
    device = registry.load(name)
    if registry is SOURCES and name in own_boards():
        raise registry.broken(name, "BrainFlow has a board of that name")
    if flaw := declaration_flaw(device, _BASES[registry]):
        raise registry.broken(name, flaw)
    return device


def declaration_flaw(device: Any, base: type) -> str | None:
    """Return what is wrong with the way a device class is declared, if anything."""
    if not (isinstance(device, type) and issubclass(device, base)):
        return f"it is not a subclass of bcid.plugins.{base.__name__}"
    declared: Any = device
    if isabstract(declared):
        return f"it has no method {min(declared.__abstractmethods__)}"
    schema, faults = declared.Settings, declared.faults
    if not (isinstance(schema, type) and issubclass(schema, plugins.Settings)):
        return "its Settings is not a subclass of bcid.plugins.Settings"
    if not (isinstance(faults, Mapping) and all(map(_is_cause_and_remedy, faults.values()))):
        return "its faults do not give a cause and a remedy for each code"
    return None


def settings_of(
    device: Any, config: Config, key: str, where: str = "The configuration"
) -> plugins.Settings:
    """Return the typed settings of the plug-in in the section `key`."""
    section = getattr(config, key)
    given = dict(section.settings)
    if section.port != "auto" and "port" in device.Settings.model_fields:
        given["port"] = section.port  # This passes --port or --controller to the plug-in.
    # The settings are nested in two models, so that an error gives the key's full dotted name.
    inner = create_model("Section", settings=(device.Settings, ...))
    fields: dict[str, Any] = {key: (inner, ...)}
    try:
        checked = validate(create_model("File", **fields), {key: {"settings": given}}, where)
    except InputError:
        raise
    except Exception as error:  # A plug-in's validator can raise anything.
        raise InputError(
            f"{where}: {device.__name__} cannot check [{key}.settings] ({error!r:.200}).",
            "Check those settings, or repair the plug-in.",
        ) from error
    return getattr(checked, key).settings


def _is_cause_and_remedy(texts: Any) -> bool:
    pair = isinstance(texts, tuple | list) and len(texts) == 2
    return pair and all(isinstance(text, str) and text.strip() for text in texts)


def _unknown(where: str, key: str, what: str, name: str, known: list[str]) -> InputError:
    return InputError(
        f"{where}: {key} cannot be {name!r:.60}, as there is no such {what} here.",
        f"{suggest(name[:80], known)} If it is a plug-in, install its package.",
    )
