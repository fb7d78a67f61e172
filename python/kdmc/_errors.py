"""The exceptions and the warning category."""


class KdmcError(Exception):
    """The base of the errors that kdmc raises. A model's own exceptions are never wrapped."""


class ArgumentError(KdmcError, ValueError):
    """An argument was refused, or the call came at the wrong moment."""


class ModelError(KdmcError, ValueError):
    """The model returned something that no posterior can have."""


class CheckpointError(KdmcError, ValueError):
    """A checkpoint is damaged, or belongs to another run or a newer version."""


class FileError(KdmcError, OSError):
    """A file could not be read or written."""


class KdmcWarning(UserWarning):
    """A reason to doubt a fit. `Fit.warnings` keeps the same texts."""
