"""Settings that would be ignored, or would fail late, are refused before anything runs."""

import warnings
from dataclasses import dataclass

import hoomd
import pytest
from command import spinvel

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import Fluid, Quenching, Sampling, Tempering, quench, sample, temper

FLUID = Fluid(N=36, K=0.1)
BRIEF = dict(dt=0.001, prepare_steps=0, steps=100)


@dataclass(frozen=True)
class SoftCores(sv.protocols.System):
    """A stock pair force, in a box that is 6 wide."""

    K: float = 0.0
    mode: str = "shift"
    r_cut: float = 1.5

    def snapshot(self, communicator):
        return sv.state.polar(18, self.K, density=0.5, kT=0.1, communicator=communicator)

    def forces(self):
        cores = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.5), self.r_cut, mode=self.mode)
        cores.params.default = dict(epsilon=1.0, sigma=0.7)
        return [cores]


@pytest.mark.parametrize(
    "call",
    [
        lambda: sample(FLUID, Sampling(sides="apart"), kT=0.1),
        lambda: quench(FLUID, Quenching(sides="x"), kT=0.1, to=dict(density=4)),
        lambda: temper(FLUID, Tempering(sides="y"), kT=(0.1, 0.2)),
        lambda: sv.studies.grid(N=36, K=0.1, kT=0.1, sides=["together", "apart"]),
    ],
)
def test_sides_need_a_pressure(call):
    with pytest.raises(sv.Error, match="Give a pressure, or leave sides out"):
        call()


def test_sides_may_wait_for_the_pressure_of_a_quench():
    result = quench(FLUID, Quenching(sides="x", **BRIEF), kT=0.1, to=dict(pressure=1))
    Lx, Ly = result.series["box_lengths"].T
    assert Lx[-1] != Lx[0] and Ly[-1] == Ly[0]


@pytest.mark.parametrize(("N", "status"), [(63, 1), (64, 0)])
def test_the_check_of_a_study_knows_which_sizes_make_a_crystal(N, status, tmp_path, capsys):
    (study := tmp_path / "study.toml").write_text(f'[grid]\nN = {N}\nK = 0.1\nstart = "crystal"\n')
    assert spinvel("sweep", study, "--check") == status
    assert ("Take N = 64" in capsys.readouterr().err) == bool(status)


# The widest box that is refused is twice the cutoff and the buffer: 2 for the fluid, and 4 or 3.
@pytest.mark.parametrize(
    ("system", "to", "limit"),
    [(FLUID, {}, 36 / 2**2), (SoftCores(), {}, 18 / 4**2), (SoftCores(), dict(r_cut=1), 18 / 3**2)],
)
@pytest.mark.parametrize("ramp_steps", [0, 50])
def test_a_quench_compresses_as_far_as_the_forces_allow(system, to, limit, ramp_steps, tmp_path):
    def compress(density):
        quenching = Quenching(ramp_steps=ramp_steps, **BRIEF)
        return quench(system, quenching, kT=0.1, to=to | dict(density=density), folder=tmp_path)

    with pytest.raises(sv.Error, match=f"a density below {limit:.3g}"):
        compress(1.01 * limit)
    assert list(tmp_path.iterdir()) == []
    assert compress(0.99 * limit).series["density"][-1] == pytest.approx(0.99 * limit)


@pytest.mark.parametrize(
    ("mode", "ladder", "warns"),
    [
        ("none", [(0.1, 0), (0.2, 0)], True),
        ("shift", [(0.1, 0), (0.2, 0)], False),
        ("none", [(0.1, 0), (0.1, 0.1)], False),  # at one kT the potential energy cancels
    ],
)
def test_tempering_warns_of_an_energy_that_jumps_at_the_cutoff(mode, ladder, warns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        tempering = Tempering(relax_steps=0, sample_steps=400)
        temper(SoftCores(mode=mode), tempering, ladder=ladder, jobs=1)
    assert any("Gaussian may jump at its cutoff" in str(w.message) for w in caught) == warns
