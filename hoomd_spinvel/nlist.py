"""A neighbour list for two dimensions."""

from collections.abc import Sequence

from ._base.checks import Number
from ._hoomd.extension import cpp, hoomd, is_on_gpu
from ._hoomd.parameters import add_parameters, optional

__all__ = ["Cell2D"]

_GPU_BUFFER = 0.3


class Cell2D(hoomd.md.nlist.NeighborList):
    r"""A fast neighbour list for 2D boxes, which stock pair forces can share.

    It holds the same pairs as `hoomd.md.nlist.Cell`. On a GPU it is that list, but this plugin's
    GPU code has never run on a GPU.

    Args:
        buffer: The distance added to the cutoff :math:`[\mathrm{length}]`. With None, the fused
            step chooses it from the density and the speeds as the run goes on, and HOOMD's loop
            takes a fifth of the cutoff. On a GPU, None becomes 0.3. A tuner of the buffer needs a
            number to start from.
        exclusions: The kinds of pairs to leave out, by their names in `hoomd.md.nlist`.
        rebuild_check_delay: The steps after a build before displacements are checked.
        check_dist: Whether to build only when some particle has moved half the buffer.
        mesh: The mesh whose bonds may be excluded.
        default_r_cut: A cutoff in addition to those of the forces :math:`[\mathrm{length}]`.
        deterministic: On a GPU, whether to sort the neighbours, so that forces are added in a
            fixed order. On the CPU they always are.

    Example:
        >>> nlist = sv.nlist.Cell2D()
        >>> exchange = sv.pair.SpinExchange(nlist)
        >>> core = hoomd.md.pair.LJ(nlist, default_r_cut=0.4 * 2 ** (1 / 6), mode="shift")
    """

    buffer: float | None
    exclusions: Sequence[str]
    rebuild_check_delay: int
    check_dist: bool
    deterministic: bool

    def __init__(
        self,
        buffer: float | None = None,
        exclusions: Sequence[str] = ("bond",),
        rebuild_check_delay: int = 1,
        check_dist: bool = True,
        mesh: hoomd.mesh.Mesh | None = None,
        default_r_cut: float = 0.0,
        deterministic: bool = False,
    ) -> None:
        super().__init__(0.0, exclusions, rebuild_check_delay, check_dist, mesh, default_r_cut)
        add_parameters(
            self,
            buffer=(optional(Number("buffer", 0)), buffer),
            deterministic=(bool, deterministic),
        )

    def _attach_hook(self) -> None:
        if is_on_gpu(self._simulation):
            cpp_class = hoomd.md._md.NeighborListGPUBinned
            if self.buffer is None:
                self._param_dict["buffer"] = _GPU_BUFFER
        elif self._simulation.device.communicator.num_ranks > 1:
            cpp_class = cpp.SplitCell2D
        else:
            cpp_class = cpp.Cell2D
        self._cpp_obj = cpp_class(self._simulation.state._cpp_sys_def, self.buffer)
        super()._attach_hook()
