"""Averages between the state points that were simulated, by the multistate Bennett method."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..._base.checks import Number, check_K
from ..._base.errors import Error
from ..._base.optional import data_frame
from ..._base.progress import progress_bar
from ..._base.records import had_barostat
from .._geometry import connected_groups
from ._curves import Curve, CurveLike
from ._ensemble import (
    FEWEST_SAMPLES,
    Configurations,
    has_bath,
    jackknife_error,
    pressure_work,
    stiffness_samples,
)
from ._mbar import log_mixture, overlaps, solve
from ._moments import binder_cumulant_from, specific_heat_from, susceptibility_from
from ._statistics import Estimate, mean

_BLOCKS = 16  # of time, for the jackknife
_MOST_SAMPLES = 200_000  # in all: longer series are thinned
_LEAST_OVERLAP = 0.01
# Runs may differ in these parameters, and in no other.
_FREE = (
    *("kT", "K", "seed", "start", "start_topology", "protocol", "ladder", "ends", "observe"),
    *("zeta", "period", "dt", "damping", "relax_steps", "tolerance", "max_relaxations"),
    *("sample_steps", "moves", "helicity", "frame_period", "per_decade", "acceptance"),
    *("energy_per_particle", "sides"),
)

Average = Callable[[NDArray], Any]


@dataclass(frozen=True, eq=False)
class FreeEnergy(CurveLike):
    """The free energy -kT ln(probability) against a quantity, relative to its likeliest value.

    Attributes:
        labels: (n,) the centres of the bins, or the words if the quantity is a series of words.
        values: (n,) the free energy of the whole system. It is infinite where there is no sample.
        errors: (n,) the standard errors of the values, which are NaN where there are too few
            samples.
        probabilities: (n,) the probability of each bin or word. They add up to 1 if the bins cover
            all samples.
    """

    labels: NDArray
    values: NDArray
    errors: NDArray
    probabilities: NDArray

    def as_curve(self) -> Curve:
        """Return the free energy against the labels."""
        return Curve(self.labels, self.values, self.errors, ("value", "free_energy"))

    def to_pandas(self) -> Any:
        """Return the free energy as a `pandas.DataFrame`."""
        return data_frame(vars(self))


def reweight(runs: Iterable[Any], *, progress: bool = True) -> "Reweighting":
    """Combine runs at several kT and K, to get averages at any state point between them.

    The method is that of Shirts and Chodera (2008). Errors come from a jackknife over 16 blocks of
    time, so each run should have well over 16 independent samples.

    Args:
        runs: Results of `protocols.sample` in a bath, or one result of `protocols.temper`. They
            must be of one system, apart from its K and seed.
        progress: Whether to show a progress bar, if it takes over two seconds.

    Raises:
        ValueError: The runs are of different systems, or some do not overlap with the others.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> combined = sv.analysis.reweight(sv.studies.open("sizes").runs(N=32))
        >>> kT = np.linspace(0.12, 0.24, 25)
        >>> m = combined.average("polar_order", kT)
        >>> bars = plt.errorbar(kT, m.value, m.error)
        >>> labels = plt.gca().set(xlabel="kT", ylabel="polar order")
    """
    if hasattr(runs, "susceptibility"):  # one result of sample
        return Reweighting([runs], progress)
    return Reweighting(list(getattr(runs, "averages", runs)), progress)


class Reweighting:
    """The weighted samples of several runs, as `reweight` returns them.

    Its methods give averages and free energies at any state point that the runs cover.
    """

    _periodic: Any = True  # for the pickles of releases

    def __init__(self, runs: list[Any], progress: bool = False) -> None:
        _check_alike(runs)
        runs = sorted(runs, key=lambda run: (run.parameters["kT"], run.parameters["K"]))
        self._parameters = first = runs[0].parameters
        self._periodic = getattr(runs[0], "periodic", True)
        self._points = np.array([(run.parameters["kT"], run.parameters["K"]) for run in runs])
        stride = math.ceil(sum(len(run.series["step"]) for run in runs) / _MOST_SAMPLES)
        parts = [{name: x[::stride] for name, x in run.series.items()} for run in runs]
        shared = [name for name in parts[0] if all(name in part for part in parts)]
        self._series = {name: np.concatenate([part[name] for part in parts]) for name in shared}
        counts = np.array([len(part["step"]) for part in parts])
        self._run = np.repeat(np.arange(len(runs)), counts)
        self._block = np.concatenate([np.arange(n) * _BLOCKS // n for n in counts])
        K = self._points[self._run, 1, None]
        self._states = Configurations.of(self._series, first | dict(K=K))
        self._check_momenta()

        reduced = np.array([self._reduced_energy(*point) for point in self._points])
        slowest = (reduced[self._run, np.arange(len(K))], self._series["polar_order"])
        independent = [
            min(mean(x[self._run == k]).independent_samples for x in slowest)
            for k in range(len(runs))
        ]
        self._inefficiency = (counts / independent)[self._run]
        self._log_mixtures = self._solve(reduced, progress)

    def average(
        self, name: str, kT: ArrayLike | None = None, K: ArrayLike | None = None
    ) -> Estimate:
        """Return the average of a quantity with its error, at one state point or at many.

        Args:
            name: "polar_order", "energy_per_particle", "speed", "susceptibility",
                "binder_cumulant", "specific_heat", "helicity_modulus", "density", the vector
                "magnetization", or the name of an observable, which must depend on positions and
                spins alone.
            kT: The temperature, or an array of them. It may be left out if all runs have the same.
            K: The coupling, or an array that broadcasts with `kT`. It too may be left out if all
                runs have the same.

        Raises:
            ValueError: A state point lies beyond what the runs have sampled.

        Example:
            >>> combined = sv.analysis.reweight(sv.studies.open("sizes").runs(N=32))
            >>> chi = combined.average("susceptibility", kT=[0.16, 0.17, 0.19])
            >>> chi.value.shape, chi.error.shape
            ((3,), (3,))
        """
        points = np.broadcast(*self._state_point(kT, K))
        found = []
        for point in points:
            weights, samples = self._weights(*point)
            evaluate = self._estimator(name, *point)
            values = np.array([evaluate(partial(np.tensordot, w, axes=1)) for w in weights])
            found.append(np.broadcast_arrays(values[0], jackknife_error(values[1:]), samples))
        parts = np.moveaxis(np.array(found), 1, 0).reshape(3, *points.shape, *np.shape(found[0][0]))
        return Estimate(*(parts.tolist() if parts.ndim == 1 else parts))

    def free_energy(
        self,
        name: str = "polar_order",
        kT: float | None = None,
        K: float | None = None,
        bins: int | ArrayLike = 25,
    ) -> FreeEnergy:
        """Return the free energy, -kT ln(probability), against a quantity at one state point.

        Args:
            name: The name of a series of numbers or of words. For the free energy of each texture,
                sample with ``observe={"texture": sv.analysis.classify}``.
            kT: The temperature. It may be left out if all runs have the same.
            K: The coupling. It may be left out if all runs have the same.
            bins: The number of bins for a series of numbers, or their edges.

        Example:
            >>> combined = sv.analysis.reweight(sv.studies.open("sizes").runs(N=32))
            >>> bins = np.linspace(0.7, 0.96, 14)
            >>> ax = sv.plot.curve(combined.free_energy("polar_order", kT=0.2, bins=bins))
        """
        kT, K = map(float, self._state_point(kT, K))
        if (x := self._known(name)).ndim != 1:
            raise Error(f"A free energy needs one number or word for each sample, unlike {name}.")
        weights = self._weights(kT, K)[0]
        if x.dtype.kind == "U":
            labels, index = np.unique(x, return_inverse=True)
            shares = np.array([np.bincount(index, w) for w in weights])
        else:
            edges = np.histogram_bin_edges(x, bins)
            labels = (edges[1:] + edges[:-1]) / 2
            shares = np.array([np.histogram(x, edges, weights=w)[0] for w in weights])
        with np.errstate(divide="ignore", invalid="ignore"):
            values = kT * np.log(shares[:, [shares[0].argmax()]] / shares)
            return FreeEnergy(labels, values[0], jackknife_error(values[1:]), shares[0])

    def _reduced_energy(self, kT: float, K: float) -> NDArray:
        return self._states.energy(K, self._parameters.get("bath_velocity")) / kT

    def _solve(self, reduced: NDArray, progress: bool) -> NDArray:
        """Return the log density of the mixture of runs: with all samples, and less each block."""
        mixtures, guess = [], self._first_guess(reduced)
        blocks = range(-1, _BLOCKS)
        for block in progress_bar(blocks, desc="reweighting", delay=2, disable=not progress):
            kept = self._block != block
            counts = np.bincount(self._run[kept], minlength=len(reduced))
            free_energies = solve(reduced[:, kept], counts, guess)
            if block < 0:
                self._check_overlap(overlaps(reduced, counts, free_energies))
                guess = free_energies
            mixtures.append(np.where(kept, log_mixture(reduced, counts, free_energies), np.inf))
        return np.array(mixtures)

    def _first_guess(self, reduced: NDArray) -> NDArray:
        """Integrate the mean difference of the energies from each run to the next."""
        steps = [
            np.mean((reduced[k + 1] - reduced[k])[(self._run == k) | (self._run == k + 1)])
            for k in range(len(reduced) - 1)
        ]
        return np.cumsum([0.0, *steps])

    def _check_momenta(self) -> None:
        """Refuse runs that each keep their P, but not the same one."""
        p = self._states.momentum / self._parameters["particles"]
        firsts = p[np.unique(self._run, return_index=True)[1]]
        if np.abs(p - firsts[self._run]).max() < 1e-8 < np.ptp(firsts, axis=0).max():
            raise Error(
                f"The runs differ in P/N, from {firsts.min(axis=0).round(6)} to "
                f"{firsts.max(axis=0).round(6)}. Give their starts one P, with state.thermalize."
            )

    def _check_overlap(self, overlap: NDArray) -> None:
        groups = connected_groups(len(overlap), *np.nonzero(overlap > _LEAST_OVERLAP))
        if groups.any():
            apart = groups.argmax()
            (kT, K), (other_kT, other_K) = self._points[apart - 1], self._points[apart]
            raise Error(
                f"The runs at kT = {kT:g}, K = {K:g} and at kT = {other_kT:g}, K = {other_K:g} "
                "have no overlap, even through the others. Add runs between them."
            )

    def _state_point(self, kT: Any, K: Any) -> list[Any]:
        point = []
        for given, known, check in zip(
            (kT, K), self._points.T, (Number("kT", above=0), check_K), strict=True
        ):
            if given is None and np.ptp(known) > 0:
                raise Error(f"The runs differ in {check.name}, so it must be given.")
            point.append(known[0] if given is None else np.vectorize(check, otypes=[float])(given))
        return point

    def _weights(self, kT: float, K: float) -> tuple[NDArray, float]:
        """Return the weights, with all samples and less each block, and their effective number."""
        logs = -self._reduced_energy(kT, K) - self._log_mixtures
        weights = special.softmax(logs, axis=1)
        samples = 1 / np.sum(weights[0] ** 2 * self._inefficiency)
        share_of_a_run = len(self._points) / len(self._run) / np.sum(weights[0] ** 2)
        if samples < FEWEST_SAMPLES or share_of_a_run < 0.05:
            raise Error(
                f"kT = {kT:g}, K = {K:g} lies beyond the overlap of the runs: they give only "
                f"{samples:.0f} effective samples there. Run nearer to it, or for longer."
            )
        return weights, float(samples)

    def _known(self, name: str) -> NDArray:
        kinetic = ("spin_temperature", "translational_temperature", "center_of_mass_velocity")
        hidden = {*kinetic, "step", "time", "replica"}
        hidden |= {"pressure", "pressure_tensor"}.difference(self._parameters.get("observe", ()))
        known = [key for key in self._series if key not in hidden]
        if name not in known or name == "energy_per_particle":
            raise Error(f"{name} cannot be reweighted. Choose one of {', '.join(known)}.")
        if name in self._parameters.get("observe", ()) and self._uses_velocities(
            self._series[name]
        ):
            raise Error(f"{name} depends on the velocities, so it cannot be reweighted.")
        return self._series[name]

    def _uses_velocities(self, x: NDArray) -> bool:
        """Tell whether a series correlates with the kinetic energy, and so uses velocities."""
        if x.dtype.kind != "f":
            return False
        heat = [self._series[f"{part}_temperature"] for part in ("spin", "translational")]
        both = np.column_stack([*heat, x.reshape(len(x), -1)])
        for own in (self._run == k for k in range(len(self._points))):
            both[own] = (both[own] - both[own].mean(axis=0)) / (both[own].std(axis=0) + 1e-300)
        limit = max(0.1, 5 / np.sqrt(np.sum(1 / self._inefficiency)))
        return bool((np.abs(both[:, :2].T @ both[:, 2:]) > limit * len(x)).any())

    def _estimator(self, name: str, kT: float, K: float) -> Callable[[Average], Any]:
        """Return the function that computes a quantity from weighted averages."""
        N, m, states = self._parameters["particles"], self._series["polar_order"], self._states
        alpha = self._parameters.get("bath_velocity")
        energy = self._reduced_energy(kT, K) * kT
        # The heat capacity of the velocities. A fixed P takes two degrees of freedom.
        kinetic = 1.5 * N - 1 if alpha is None else 1.5 * N
        if name == "energy_per_particle":
            if alpha is not None:
                energy = states.potential + states.mass * np.dot(alpha, alpha) / 2
            energy = energy - pressure_work(self._series, self._parameters)
            return lambda mean: (mean(energy) + kinetic * kT) / N
        if name == "specific_heat":
            e = energy / N
            return lambda mean: specific_heat_from(mean(e), _variance(mean, e), N, kT) + kinetic / N
        if name == "susceptibility":
            return lambda mean: susceptibility_from(_variance(mean, m), N, kT)
        if name == "binder_cumulant":
            return lambda mean: binder_cumulant_from(mean(m**2), mean(m**4))
        if name == "speed" and alpha is None:
            x = np.hypot(*states.velocity(K).T)
        elif name == "helicity_modulus":
            if "twist_current" not in self._series:
                raise Error("The helicity modulus needs runs with helicity=True.")
            if (stiffness := stiffness_samples(self._series, kT, self._periodic)) is None:
                raise Error("A system without a periodic edge has no helicity modulus.")
            x = stiffness
        elif (x := self._known(name)).dtype.kind == "U":
            raise Error(f"{name} is a series of words. Use free_energy.")
        return lambda mean: mean(x)


def _variance(mean: Average, x: NDArray) -> Any:
    return mean((x - mean(x)) ** 2)


def _check_alike(runs: list[Any]) -> None:
    if not runs:
        raise Error("There are no runs to reweight.")
    if not all(hasattr(run, "susceptibility") for run in runs):
        raise TypeError("reweight takes a list of results of sample, or one result of temper.")
    first, free = runs[0].parameters, set(_FREE)
    if had_barostat(runs[0].series, first):
        free.add("density")  # which is only that of the start
    for run in runs:
        if not has_bath(run.parameters):
            raise Error("Only runs that were sampled in a bath can be reweighted.")
        for name in {*first, *run.parameters} - free:
            if (own := run.parameters.get(name)) != first.get(name):
                raise Error(
                    f"The runs differ in {name}: {first.get(name)} and {own}. They may differ only "
                    "in kT, K, seed, start and schedule."
                )
