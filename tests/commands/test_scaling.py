"""Critical points and exponents, where they are known."""

from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure

import hoomd_spinvel as sv

Results = sv.studies.Results
SIZES = (4096, 16384, 65536)


def results_of(rows, axes=("N", "kT")):
    return SimpleNamespace(averages=[row | dict(flags="") for row in rows], axes=list(axes))


def landau(rng, noise=0.004):
    """The fully connected model in its limit of scaling: m has the weight m exp(-N F(m))."""
    rows = []
    for N in SIZES:
        for kT in np.linspace(0.492, 0.508, 7):
            m = np.linspace(0, 0.6, 1500)
            weight = m * np.exp(-N * ((2 * kT - 1) * m**2 + m**4 / 4))
            m1, m2, m4 = (np.average(m**k, weights=weight) for k in (1, 2, 4))
            row = dict(N=N, kT=float(kT))
            for name, value in dict(polar_order=m1, binder_cumulant=1 - m4 / (3 * m2**2)).items():
                row |= {name: value * rng.normal(1, noise), f"{name}_error": value * noise}
            rows.append(row)
    return rows


def assert_errors_cover(estimates, exact):
    """The errors include a drift between sizes, so they may be larger than the scatter."""
    values, errors = np.array([(e.value, e.error) for e in estimates]).T
    z, margin = (values - exact) / errors, 4 / np.sqrt(2 * len(values))
    assert np.abs(z).max() < 4 and 0.3 < np.sqrt(np.mean(z**2)) < 1 + margin


def test_crossings_have_honest_errors(monkeypatch):
    monkeypatch.setattr("hoomd_spinvel.studies._scaling._DRAWS", 30)
    rng = np.random.default_rng(0)
    found = [Results.crossings(results_of(landau(rng))) for _ in range(30)]
    assert_errors_cover([f.critical_point for f in found], 0.5)
    assert_errors_cover([f.value for f in found], 1 - np.pi / 6)
    assert_errors_cover([f.nu for f in found], 2)


def test_a_collapse_has_honest_errors(monkeypatch):
    monkeypatch.setattr("hoomd_spinvel.studies._scaling._DRAWS", 15)
    rng = np.random.default_rng(0)
    found = [Results.collapse(results_of(landau(rng)), "polar_order") for _ in range(12)]
    assert_errors_cover([f.critical_point for f in found], 0.5)
    assert_errors_cover([f.nu for f in found], 2)
    assert_errors_cover([f.exponent for f in found], -0.25)


def test_the_exact_magnetization_at_fixed_momentum_collapses():
    rows = []
    for N in SIZES:
        for kT in np.linspace(0.37, 0.38, 7).tolist():
            m = float(sv.theory.finite_size(N, kT, 0.5, momentum_per_particle=0).rms_magnetization)
            rows.append(dict(N=N, kT=kT, m=m, m_error=0.003 * m))
    found = Results.collapse(results_of(rows), "m", dimension=2)
    for estimate, exact in ((found.critical_point, 0.375), (found.nu, 1), (found.exponent, -0.5)):
        assert abs(estimate.value - exact) < 4 * estimate.error < 0.1 * abs(exact)
    lines = found.plot(Figure().subplots()).containers
    middles = [line[0].get_ydata()[3] for line in lines]
    assert len(lines) == 3 and np.ptp(middles) < 0.02 * middles[0]


def test_what_cannot_be_fitted_is_named():
    rows = landau(np.random.default_rng(0))
    results = results_of(rows)
    with pytest.raises(sv.Error, match="do not cross"):
        Results.crossings(results, "polar_order", where=dict(kT=lambda kT: kT > 0.5))
    with pytest.raises(sv.Error, match="two or more values of N"):
        Results.crossings(results, where=dict(N=4096))
    with pytest.raises(sv.Error, match="Did you mean binder_cumulant"):
        Results.crossings(results, "binder cumulant")
    with pytest.warns(UserWarning, match="do not collapse"):
        held = Results.collapse(results, "polar_order", nu=1, exponent=0, critical_point=0.5)
    assert (held.nu.value, held.nu.error) == (1, 0)
    two = results_of([row | dict(K=K) for row in rows for K in (0, 1)], ("N", "kT", "K"))
    with pytest.raises(sv.Error, match="differ in K too"):
        Results.crossings(two)
    longer = results_of([row | dict(K=row["N"] ** -0.5) for row in rows], ("N", "kT", "K"))
    assert Results.crossings(longer).critical_point.value == pytest.approx(0.5, abs=0.002)
    rows[0]["polar_order_error"] = np.nan
    with pytest.raises(sv.Error, match="with an error"):
        Results.collapse(results_of(rows), "polar_order")
