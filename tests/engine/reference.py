"""The model in plain NumPy, with no code of the plugin: the paper's equations, and RK4."""

from dataclasses import dataclass, field

import numpy as np


def power_law(J=1.0, epsilon=4.0, exchange_power=2, repulsion_power=4, r_cut=1.0):
    """Return (j, U) as a function of r, which may be complex. Arguments may be (N, N) arrays."""

    def law(r):
        u = np.where(r.real < r_cut, 1 - r / np.where(r_cut > 0, r_cut, 1), 0)
        return J * u**exchange_power, epsilon * u**repulsion_power

    return law


@dataclass
class Model:
    box: tuple  # Lx, Ly, xy
    K: float = 0.0
    eta: float = 0.0
    mass: np.ndarray | float = 1.0
    inertia: np.ndarray | float = 1.0
    law: object = field(default_factory=power_law)
    h: tuple = (0.0, 0.0)
    mean_field: float = 0.0
    excluded: tuple = ()

    def separations(self, r):
        Lx, Ly, xy = self.box
        d = r[:, None] - r
        d -= np.round(d[..., 1:] / Ly) * (xy * Ly, Ly)
        d[..., 0] -= np.round(d[..., 0] / Lx) * Lx
        distance = np.hypot(d[..., 0], d[..., 1])
        np.fill_diagonal(distance, 1e3)
        for i, k in self.excluded:
            distance[i, k] = distance[k, i] = 1e3
        return d, distance

    def energies(self, r, theta):
        """Each particle's share of the potential energy."""
        j, U = self.law(self.separations(r)[1])
        j = j + self.mean_field / len(r) * (1 - np.eye(len(r)))
        pairs = U - j * (spins(theta) @ spins(theta).T)
        return pairs.sum(axis=1) / 2 - spins(theta) @ self.h

    def forces(self, r, theta):
        """Forces and torques. The complex step gives derivatives to round-off."""
        d, distance = self.separations(r)
        j, U = self.law(distance + 1e-30j)
        cos, sin = spins(theta) @ spins(theta).T, normals(theta) @ spins(theta).T
        slope = (U.imag - j.imag * cos) * 1e30
        torque = ((j.real + self.mean_field / len(r)) * sin).sum(axis=1)
        return -np.einsum("ik,ikx->ix", slope / distance, d), torque + normals(theta) @ self.h

    def spin_momentum(self, theta):
        return self.K * (spins(theta) - self.eta * spins(theta).mean(axis=0))

    def rates(self, y):
        """Hamilton's equations. The columns of y are r, theta, p and L."""
        r, theta, p, L = y[:, :2], y[:, 2], y[:, 3:5], y[:, 5]
        v = (p - self.spin_momentum(theta)) / np.reshape(self.mass, (-1, 1))
        force, torque = self.forces(r, theta)
        torque += self.K * ((v - self.eta * v.mean(axis=0)) * normals(theta)).sum(axis=1)
        return np.column_stack([v, L / self.inertia, force, torque])

    def rk4(self, r, theta, v, L, time, dt, drive=lambda t: None):
        """Return r, theta, v and L after that time. drive(t) may set K and h."""

        def rates(t, y):
            drive(t)
            return self.rates(y)

        mass = np.reshape(self.mass, (-1, 1))
        y = np.column_stack([r, theta, mass * v + self.spin_momentum(theta), L])
        for t in dt * np.arange(round(time / dt)):
            a = rates(t, y)
            b = rates(t + dt / 2, y + dt / 2 * a)
            c = rates(t + dt / 2, y + dt / 2 * b)
            y = y + dt / 6 * (a + 2 * b + 2 * c + rates(t + dt, y + dt * c))
        return y[:, :2], y[:, 2], self.rates(y)[:, :2], y[:, 5]


def spins(theta):
    return np.column_stack([np.cos(theta), np.sin(theta)])


def normals(theta):
    return np.column_stack([-np.sin(theta), np.cos(theta)])
