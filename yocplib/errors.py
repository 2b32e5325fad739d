"""The exceptions and warnings that yocplib raises on purpose."""


class YocpError(Exception):
    """Base class. The message is one line that names the cause."""


class InputError(YocpError, ValueError):
    """An argument or a file cannot be used as given."""


class OutOfRangeError(InputError):
    """A state lies outside a model's range of validity."""


class ConvergenceError(YocpError, RuntimeError):
    """An iteration found no physical solution; `residual` is the last one it reached."""

    def __init__(self, message: str, residual: float = float("nan")) -> None:
        super().__init__(message)
        self.residual = residual


class SimulationError(YocpError, RuntimeError):
    """LAMMPS stopped in mid-run."""


class MissingExtraError(YocpError, ImportError):
    """A feature needs an optional dependency that is not installed."""


class YocpWarning(UserWarning):
    """Base class of warnings about a result."""


class ExtrapolationWarning(YocpWarning):
    """A model was evaluated outside its range of validity, on request."""
