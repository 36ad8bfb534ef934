"""The order of the checks. HOOMD is imported only if it is there."""

from collections.abc import Iterator, Sequence
from importlib import util

from .._base.launch import launch
from ._analysis import check_analysis
from ._machine import describe_hoomd, describe_python
from ._verdicts import Verdicts

# Large enough that a step's fixed costs hardly count.
_SIZE_FOR_TIMING = {"CPU": 16_384, "GPU": 131_072}


def check_installation(kinds: str, sizes: Sequence[int] = ()) -> bool:
    """Print the report, and return whether all is well.

    Args:
        kinds: The devices to check: "all" that are found, "cpu" or "gpu".
        sizes: The numbers of particles at which to time a step, if not the usual ones.
    """
    verdicts = Verdicts()
    has_hoomd, obstacle = util.find_spec("hoomd") is not None, ""
    facts = {"HOOMD": "not installed, so only the analysis is checked"}
    if has_hoomd or kinds != "all":
        try:
            facts = describe_hoomd()  # before anything is printed, since it joins the ranks
        except ImportError as error:
            facts, obstacle = {}, str(error)
    for topic, fact in (describe_python() | facts).items():
        verdicts.say(f"{topic:<15}{fact}")

    verdicts.say()
    if launch().speaks:  # the analysis knows nothing of ranks
        with verdicts.catching_errors("analysis"):
            verdicts.judge("analysis", check_analysis())
    if obstacle:
        verdicts.fail("simulations", obstacle)
    elif has_hoomd:
        _check_devices(verdicts, kinds, sizes)

    verdicts.say()
    verdicts.say(
        f"Checks that failed: {verdicts.failures}" if verdicts.failures else "All is well."
    )
    return verdicts.failures == 0


def _check_devices(verdicts: Verdicts, kinds: str, sizes: Sequence[int]) -> None:
    from .._hoomd.extension import hoomd
    from .._run import choose_device
    from ._dynamics import check_dynamics, fewest_particles
    from ._speed import describe_speed

    ranks = hoomd.communicator.Communicator().num_ranks
    if ranks == 1 and launch().has_copies:
        verdicts.fail(
            "MPI",
            "Several copies were started, but each is alone. Build HOOMD with MPI, and start it "
            "with the mpirun of that same MPI.",
        )

    timed = set()
    for kind, card in _devices(kinds, ranks):
        name = kind if card is None else f"{kind} {card}"
        if ranks > 1:
            name += f" on {ranks} ranks"
        with verdicts.catching_errors(name):
            device = choose_device(kind.lower(), 0, card=card)
            is_right = verdicts.judge(name, check_dynamics(device))
            if is_right and kind not in timed:
                timed.add(kind)
                for N in sizes or [max(_SIZE_FOR_TIMING[kind], fewest_particles(ranks))]:
                    verdicts.say(f"speed   {name}, {describe_speed(device, N)}")


def _devices(kinds: str, ranks: int) -> Iterator[tuple[str, int | None]]:
    """Yield each kind of device to check, with its card unless HOOMD is to choose."""
    from .._hoomd.extension import hoomd
    from .._run import available_cards

    if kinds != "gpu":
        yield "CPU", None
    has_card = bool(hoomd.device.GPU.get_available_devices())
    if kinds != "cpu" and has_card and ranks == 1:
        yield from (("GPU", card) for card in available_cards())
    elif kinds == "gpu" or (kinds == "all" and has_card):
        yield "GPU", None
