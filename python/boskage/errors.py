"""The exceptions. What the operating system refuses is an ordinary `OSError`."""


class Error(Exception):
    """The base of the others."""


class DamagedError(Error):
    """A file is damaged or truncated, or was overwritten while it was open."""


class BudgetError(Error):
    """The work needs more than the option `memory` or `max_output` allows."""


class OutOfBoundsError(Error, IndexError):
    """A position, row or column does not exist."""


class InvalidError(Error, ValueError):
    """An argument cannot be used."""


class KindError(InvalidError):
    """A file is no Boskage file, holds another kind of object, or needs a newer release."""


class ShapeError(InvalidError):
    """Shapes do not suit an operation."""


class QueryError(InvalidError):
    """A query does not parse."""


class InputError(InvalidError):
    """Another tool's file cannot be read."""
