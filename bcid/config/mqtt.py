"""[mqtt]: state, events and metrics to a broker, and a remote stop from it."""

import re
from typing import Self

from pydantic import Field, field_validator, model_validator

from bcid.config.document import Section
from bcid.config.service import UserPath


class Mqtt(Section):
    enabled: bool = Field(False, description="Connect to the broker.")
    host: str = Field("localhost", description="The broker's name or address.")
    port: int | None = Field(
        None, ge=1, le=65535, description="The broker's port; by default 1883, or 8883 with TLS."
    )
    prefix: str = Field("bcid", description="What every topic starts with, before the rig's name.")
    credentials_file: UserPath | None = Field(
        None, description="A TOML file with the username and password."
    )
    tls: bool = Field(False, description="Encrypt, and check the broker's certificate.")
    ca_file: UserPath | None = Field(
        None, description="The authority that signed that certificate; by default the system's."
    )
    metrics_s: float = Field(2.0, ge=0.1, le=3600, description="How often metrics are published.")

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.tls else 1883)

    @field_validator("host")
    @classmethod
    def _is_bare(cls, host: str) -> str:
        if not re.fullmatch(r"[\w.:-]{1,253}", host) or host.count(":") == 1:
            raise ValueError("give the name or address alone, with no mqtt:// and no port")
        return host

    @field_validator("prefix")
    @classmethod
    def _has_no_wildcard(cls, prefix: str) -> str:
        prefix = prefix.strip("/")
        if not re.fullmatch(r"[\w./-]{1,128}", prefix):
            raise ValueError("use letters, digits, dots, dashes, underscores and slashes")
        return prefix

    @model_validator(mode="after")
    def _authority_needs_tls(self) -> Self:
        if self.ca_file and not self.tls:
            raise ValueError("mqtt.ca_file is set, but mqtt.tls is not true")
        return self
