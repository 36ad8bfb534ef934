"""Puts validated parameters into HOOMD's operations."""

from collections.abc import Callable
from typing import Any

from ._checks import Number, Vector
from ._extension import hoomd


def add_parameters(operation: Any, **parameters: tuple[Callable[[Any], Any], Any]) -> None:
    """Give an operation attributes that HOOMD keeps in step with C++: name=(validator, value)."""
    validators = {name: validator for name, (validator, _) in parameters.items()}
    operation._param_dict.update(hoomd.data.parameterdicts.ParameterDict(**validators))
    for name, (_, value) in parameters.items():
        setattr(operation, name, value)


def optional(validator: Callable[[Any], Any]) -> Any:
    """Let None pass as well."""
    return hoomd.data.typeconverter.OnlyIf(validator, allow_none=True)


def vector(name: str, allow_none: bool = False) -> Any:
    """Validate two numbers, in the form in which HOOMD can track their changes."""
    convert = hoomd.data.typeconverter
    components = convert.to_type_converter((Number(name), Number(name)))
    return convert.OnlyIf(components, preprocess=Vector(name), allow_none=allow_none)
