"""Analytic continuation of scalar, matrix and anomalous Green functions by maximum entropy."""

# Names load on first use, so that the command starts without NumPy. `__init__.pyi` lists them.
import ast as _ast
from importlib import import_module as _import_module
from pathlib import Path as _Path

__version__ = "1.2.0"

_MODULE_OF = {
    alias.name: statement.module
    for statement in _ast.parse(_Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")).body
    if isinstance(statement, _ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'maxentaux' has no attribute {name!r}")
    module = _MODULE_OF[name]
    value = _import_module(f"maxentaux.{name}") if module == __name__ else getattr(_import_module(str(module)), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
