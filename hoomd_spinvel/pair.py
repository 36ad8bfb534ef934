r"""Pair forces between spins.

Their energy is :math:`U(r) - j(r) \cos(\theta_k - \theta_i)` for each pair within the cutoff.
They give forces, torques and the virial, and work with any neighbour list and its exclusions.
"""

from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ._base.checks import Number
from ._base.errors import Error
from ._hoomd.extension import cpp, hoomd, watch

__all__ = ["SpinExchange", "SpinTable"]


class _SpinPair(hoomd.md.pair.Pair):
    _ext_module = cpp
    _accepted_modes = ("none",)
    params: hoomd.data.typeparam.TypeParameter
    r_cut: hoomd.data.typeparam.TypeParameter
    nlist: hoomd.md.nlist.NeighborList

    def __init__(self, nlist: hoomd.md.nlist.NeighborList, default_r_cut: float | None) -> None:
        super().__init__(nlist)
        self._add_pair_parameter("r_cut", Number("r_cut", 0))
        if default_r_cut is not None:
            self.r_cut.default = default_r_cut

    def _attach_hook(self) -> None:
        watch(self._simulation)
        super()._attach_hook()

    def _add_pair_parameter(self, name: str, validator: Any) -> None:
        values = hoomd.data.parameterdicts.TypeParameterDict(validator, len_keys=2)
        self._add_typeparam(hoomd.data.typeparam.TypeParameter(name, "particle_types", values))

    def compute_energy(self, tags1: Any, tags2: Any) -> NoReturn:
        """Raise an error, since spin pair forces cannot sum the energy between two sets."""
        raise NotImplementedError("Spin pair forces have no compute_energy. Use `energies`.")


class SpinExchange(_SpinPair):
    r"""The paper's pair force: a soft repulsion and a ferromagnetic exchange.

    .. math::

        j(r) = J u^a, \qquad U(r) = \varepsilon u^b, \qquad u = 1 - r / r_\mathrm{cut}

    The paper has J = 1 and :math:`\varepsilon` = 4. Beside a hard core, set :math:`\varepsilon` to
    0 and leave the repulsion to the core. Two particles at one point exert no force.

    Args:
        nlist: The neighbour list.
        default_r_cut: The cutoff for all pairs of types :math:`[\mathrm{length}]`.

    Attributes:
        params: For each pair of types, a dict of ``J`` and ``epsilon``
            :math:`[\mathrm{energy}]`, and optionally ``exchange_power`` (a, default 2) and
            ``repulsion_power`` (b, default 4). Powers are at least 1, and whole ones are faster.
        r_cut: For each pair of types, the cutoff. Zero turns the pair off.

    Example:
        >>> pair = sv.pair.SpinExchange(sv.nlist.Cell2D(), default_r_cut=1.0)
        >>> pair.params[("A", "A")] = dict(J=1.0, epsilon=4.0)
        >>> simulation.operations.integrator.forces = [pair]
        >>> simulation.run(10)
    """

    _cpp_class_name = "SpinExchange"

    def __init__(
        self, nlist: hoomd.md.nlist.NeighborList, default_r_cut: float | None = 1.0
    ) -> None:
        super().__init__(nlist, default_r_cut)
        self._add_pair_parameter(
            "params",
            dict(
                J=Number("J"),
                epsilon=Number("epsilon"),
                exchange_power=Number("exchange_power", 1),
                repulsion_power=Number("repulsion_power", 1),
            ),
        )
        self.params.default = dict(exchange_power=2.0, repulsion_power=4.0)


class SpinTable(_SpinPair):
    r"""A pair force with any exchange j(r) and any potential U(r), which are given as tables.

    Each table holds values at ``numpy.linspace(r_min, r_cut, n)``. Unlike in `hoomd.md.pair.Table`
    the cutoff itself is included, and the value there must be zero. Cubic splines interpolate the
    values and the forces are the splines' derivatives, so energy is conserved however coarse the
    table. Below ``r_min``, j and U continue as straight lines.

    Args:
        nlist: The neighbour list.
        default_r_cut: The cutoff for all pairs of types :math:`[\mathrm{length}]`.

    Attributes:
        params: For each pair of types, a dict of the tables ``j`` and ``U``
            :math:`[\mathrm{energy}]`, of equal length, and optionally ``r_min`` (default 0).
        r_cut: For each pair of types, the cutoff. Zero turns the pair off.

    Example:
        >>> r = np.linspace(0, 1, 101)
        >>> table = sv.pair.SpinTable(sv.nlist.Cell2D(), default_r_cut=1.0)
        >>> table.params[("A", "A")] = dict(j=np.cos(np.pi * r / 2) ** 2, U=4 * (1 - r) ** 2)
        >>> simulation.operations.integrator.forces = [table]
        >>> simulation.run(10)
    """

    _cpp_class_name = "SpinTable"

    def __init__(self, nlist: hoomd.md.nlist.NeighborList, default_r_cut: float | None) -> None:
        super().__init__(nlist, default_r_cut)
        self._add_pair_parameter(
            "params", dict(r_min=Number("r_min", 0), j=partial(_Table, "j"), U=partial(_Table, "U"))
        )
        self.params.default = dict(r_min=0.0)

    def _attach_hook(self) -> None:
        super()._attach_hook()
        self._cpp_obj.fit = _fit_cubics


class _Table:
    """Checked values that read like an array.

    HOOMD would take a true array or list apart: it pads one to the length of the default, and
    cannot copy one that is nested in a parameter.
    """

    def __init__(self, name: str, values: Any) -> None:
        self._values = table = np.array(values, dtype=float)
        if table.ndim != 1 or len(table) < 2 or not np.isfinite(table).all():
            raise Error(f"The table {name} must be a list of two or more finite numbers.")
        # Round-off in the user's formula is no jump, but a hard core must not hide one.
        if abs(table[-1]) > 1e-9 * np.abs(table[len(table) // 2 - 1 :]).max():
            raise Error(
                f"The table {name} must end with 0 at r_cut, not {table[-1]:g}, or the energy "
                "would jump there. Tabulate on numpy.linspace(r_min, r_cut, n), and subtract the "
                "last value."
            )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray:
        return np.array(self._values, dtype=dtype)

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, key: Any) -> Any:
        return self._values[key].copy()

    def __eq__(self, other: Any) -> bool:
        return np.array_equal(self._values, other)

    def __repr__(self) -> str:
        return repr(self._values)


def _fit_cubics(values: _Table) -> list[list[float]]:
    from scipy.interpolate import CubicSpline

    return CubicSpline(np.arange(len(values)), np.array(values)).c.T.tolist()
