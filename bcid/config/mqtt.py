"""The [mqtt] section names a broker that gets state, events and metrics, and can send a stop."""

import re
from typing import Self

from pydantic import Field, field_validator, model_validator

from bcid.config.document import Section
from bcid.config.service import UserPath


class Mqtt(Section):
    enabled: bool = Field(False, description="If true, bcid connects to the MQTT broker.")
    host: str = Field("localhost", description="Gives the broker's host name or IP address.")
    port: int | None = Field(
        None,
        ge=1,
        le=65535,
        description="Gives the broker's port. If it is not set, bcid uses 1883, or 8883 with TLS.",
    )
    prefix: str = Field(
        "bcid", description="Every topic starts with this prefix, followed by the rig's name."
    )
    credentials_file: UserPath | None = Field(
        None,
        description="Names a TOML file that holds the `username` and `password` for the broker.",
    )
    tls: bool = Field(
        False,
        description="If true, the connection is encrypted and the broker's certificate is checked.",
    )
    ca_file: UserPath | None = Field(
        None,
        description="Names the certificate file of the authority that signed the broker's "
        "certificate. If it is not set, the system's authorities are trusted.",
    )
    metrics_s: float = Field(
        2.0, ge=0.1, le=3600, description="A session's metrics are published at this interval."
    )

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
