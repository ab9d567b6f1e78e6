"""The error that drivers raise."""


class DeviceError(Exception):
    """A device is missing, refuses or has gone away."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"
