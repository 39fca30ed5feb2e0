import reprlib
from collections.abc import Iterable


class FactorcError(Exception):
    """Every error that factorc raises. The message names the cause and the cure, and may be reworded; `code` stays."""

    def __init__(self, code: str, message: str) -> None:
        # With both in `args`, the error survives the trip back from a worker process.
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[1])


def invalid_argument(what: str, wanted: str, value: object) -> FactorcError:
    return FactorcError("INVALID_ARGUMENT", f"{what} must be {wanted}, not {reprlib.repr(value)}.")


def unknown_name(kind: str, name: object, known: Iterable[str]) -> FactorcError:
    return FactorcError("UNKNOWN_NAME", f"The module has no {kind} {name!r}. It has {list_some(known)}.")


def list_some(names: Iterable[object], most: int = 12) -> str:
    shown = [repr(name) for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more or "none"
