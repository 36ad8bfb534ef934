"""Puts validated parameters into HOOMD's operations."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._base.checks import Number, Vector
from .extension import hoomd

# A pickled operation names the modules of its validators. Released versions had these names.
sys.modules["hoomd_spinvel._checks"] = sys.modules[Number.__module__]
sys.modules["hoomd_spinvel._parameters"] = sys.modules[__name__]


def add_parameters(operation: Any, **parameters: tuple[Callable[[Any], Any], Any]) -> None:
    """Give an operation attributes that HOOMD keeps in step with C++: name=(validator, value)."""
    validators = {name: validator for name, (validator, _) in parameters.items()}
    operation._param_dict.update(hoomd.data.parameterdicts.ParameterDict(**validators))
    for name, (_, value) in parameters.items():
        setattr(operation, name, value)


def optional(validator: Callable[[Any], Any]) -> Any:
    """Return a validator that accepts None as well."""
    return hoomd.data.typeconverter.OnlyIf(validator, allow_none=True)


@dataclass(frozen=True)
class Varying:
    """A finite number, or a variant."""

    name: str

    def __call__(self, value: Any) -> Any:
        return value if isinstance(value, hoomd.variant.Variant) else Number(self.name)(value)


def vector(name: str, allow_none: bool = False, component: Any = Number) -> Any:
    """Validate two numbers, in the form in which HOOMD can track their changes."""
    convert = hoomd.data.typeconverter
    components = convert.to_type_converter((component(name), component(name)))
    return convert.OnlyIf(components, preprocess=Vector(name, component), allow_none=allow_none)
