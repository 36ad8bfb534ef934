"""Defects that are put where the user wants them."""

import numpy as np
import pytest

import hoomd_spinvel as sv
from hoomd_spinvel.state._textures import Texture

pytestmark = pytest.mark.serial

MANY = [(-12.0, 3.0, -1), (1.0, -5.0, 2), (9.0, 5.0, -1), (14, -8, 1), (-3, 8, -1)]
EDGES = [(40, 24j), (40, 17 + 24j), (30, -45 + 24j), (400, 22j), (30, 9000j)]


@pytest.mark.parametrize("edges", EDGES)
@pytest.mark.parametrize("periodic", [(True, True), (True, False), (False, True), (False, False)])
def test_the_field_is_periodic_and_harmonic_and_winds_round_each_defect(edges, periodic):
    defects = MANY if all(periodic) else MANY[:-1]
    texture, rng = Texture(defects, periodic, 1), np.random.default_rng(0)
    z = rng.uniform(-0.5, 0.5, (20, 2)) @ edges
    images = [z + edge for edge, repeats in zip(edges, periodic, strict=True) if repeats]
    spins = np.exp(1j * texture.angles(np.concatenate([z, *images]), np.array(edges)))
    np.testing.assert_allclose(spins.reshape(-1, 20) / spins[:20], 1, rtol=0, atol=1e-10)

    circle = 0.5 * np.exp(2j * np.pi * np.arange(65) / 64)
    for x, y, charge in [*defects, (5, 0, 0)]:
        theta = np.unwrap(texture.angles(np.append(x + 1j * y + circle, 5), np.array(edges)))
        assert theta[-2] - theta[0] == pytest.approx(2 * np.pi * charge, abs=1e-10)
    assert theta[:64].mean() == pytest.approx(theta[-1], abs=1e-10)  # the mean over a circle


@pytest.mark.parametrize("aspect", [1.7, 0.6])
def test_a_pair_across_the_boundary_is_the_same_pair(aspect):
    snapshot, fields = sv.state.polar(2000, 0.2, aspect=aspect), []
    Lx, Ly = snapshot.configuration.box[:2]
    for second in ((Lx / 2 + 2, Ly / 2 + 1), (2 - Lx / 2, 1 - Ly / 2), (2 + 2.5 * Lx, 1 - Ly / 2)):
        sv.state.set_texture(snapshot, [(Lx / 2 - 2, Ly / 2 - 1, 1), (*second, -1)], 0.2, angle=1)
        frame = sv.analysis.as_frame(snapshot)
        fields.append(frame.spins)
    np.testing.assert_allclose(fields[1:], [fields[0]] * 2, atol=1e-9)
    assert np.angle(frame.magnetization @ (1, 1j)) == pytest.approx(1)
    assert sv.analysis.winding_numbers(frame) == (0, 0) and np.hypot(*frame.magnetization) > 0.85
    np.testing.assert_allclose(frame.velocity.mean(axis=0), -0.2 * frame.magnetization, atol=1e-12)


@pytest.mark.parametrize("symmetry", [1, 2])
def test_the_defects_are_found_again(symmetry):
    snapshot = sv.state.polar(4000, 0.1, aspect=1.7)
    planted = np.array([(-12, 3, -1), (-3, 8, -1), (1, -5, 1), (9, 5, 1)]) / (1, 1, symmetry)
    sv.state.set_texture(snapshot, planted, 0.1, symmetry=symmetry)
    found = sv.analysis.find_defects(snapshot, symmetry=symmetry)
    np.testing.assert_allclose(np.c_[found.positions, found.charges], planted, atol=0.4)
    sv.state.set_texture(snapshot, [(2, 1, 1)], 0.1, periodic=False, angle=np.pi / 2)
    found = sv.analysis.find_defects(sv.analysis.as_frame(snapshot, periodic=False))
    assert found.orientations == pytest.approx([np.pi / 2], abs=0.05)


@pytest.mark.parametrize(
    ("defects", "words"),
    [
        ([(0, 0, 1)], "add up to zero, not to 1"),
        ([(0, 0, 0.5), (1, 1, -0.5)], "symmetry=2"),
        ([(0, 1), (1, -1)], r"list of \(x, y, charge\)"),
        ([(0, np.nan, 1), (1, 1, -1)], r"list of \(x, y, charge\)"),
    ],
)
def test_refusals(defects, words):
    with pytest.raises(ValueError, match=words):
        sv.state.set_texture(sv.state.polar(64, 0.1), defects, 0.1)
