"""The faults that fluxmap reports without a traceback."""


class InputError(ValueError):
    """The site or the options cannot be used. Each fault says where it is and how to fix it."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults


class OutputError(OSError):
    """The results could not be written. The previous ones are left whole."""
