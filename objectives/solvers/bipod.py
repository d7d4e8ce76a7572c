"""The bipod R2RR coupling of Alaci et al. (2022), in closed form.

With Z and X the screw motions along z and x, the balls' frame seen from the driving shaft is

    T = Z(θ1, 0) X(α12, a12) Z(θ2, s2) X(90°, 0) Z(θ3, 0) X(90°, 0) Z(θ4, s4),    θ4 = β + 90°

and the balls stay in the slot's middle plane, y = 0, when T[1,3] = T[1,0] = 0.
Rates and accelerations are derivatives by θ1: the values at an even input speed of 1 rad/s.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from objectives.solvers.arrays import Array

_TINY = 1e-12


class Dimensions(NamedTuple):
    """A coupling, in the paper's symbols. The fields broadcast against each other and θ1."""

    alpha12: Array
    a12: Array
    s2: Array
    s4: Array
    beta: Array
    branch: Array


class Angle(NamedTuple):
    """An angle with its first two derivatives."""

    value: Array
    rate: Array
    acceleration: Array


def peak_tilt_sine(d: Dimensions) -> Array:
    """The largest |sin ψ| over a turn. The arm reaches the slot all the way round only below 1."""
    return np.hypot(d.s2 * np.sin(d.alpha12), d.a12) / d.s4


def closure_margin(d: Dimensions) -> Array:
    """The least of nx² + ny² - (cos ψ cos θ4)² over a turn: the branches stay apart only above 0.

    That is a quadratic form in (cos θ1, sin θ1), so its least value is an eigenvalue.
    """
    sin_alpha, sin2_beta = np.sin(d.alpha12), np.sin(d.beta) ** 2
    p, q = d.s2 * sin_alpha / d.s4, -d.a12 / d.s4
    cc, ss, cs = sin2_beta * p * p - sin_alpha**2, sin2_beta * q * q, sin2_beta * p * q
    return 1 - sin2_beta + (cc + ss) / 2 - np.hypot((cc - ss) / 2, cs)


def _direction_rates(x: Angle, y: Angle) -> tuple[Array, Array]:
    """The first two derivatives of atan2(y, x)."""
    square = np.maximum(x.value**2 + y.value**2, _TINY)
    rate = (x.value * y.rate - y.value * x.rate) / square
    growth = 2 * (x.value * x.rate + y.value * y.rate)
    return rate, (x.value * y.acceleration - y.value * x.acceleration - rate * growth) / square


@dataclass(frozen=True)
class Motion:
    """The coupling at input angles `theta1`. Each quantity is computed when first asked for.

    Where the coupling cannot be assembled, values are finite but mean nothing: see `assembles`.
    """

    d: Dimensions
    theta1: Array

    @cached_property
    def _input(self) -> tuple[Array, Array]:
        return np.cos(self.theta1), np.sin(self.theta1)

    @cached_property
    def _sin_psi(self) -> Angle:
        (c, s), d = self._input, self.d
        p, q = d.s2 * np.sin(d.alpha12) / d.s4, d.a12 / d.s4
        value = p * c - q * s
        return Angle(value, -p * s - q * c, -value)

    @cached_property
    def _cos_psi(self) -> Array:
        return np.sqrt(np.maximum(1 - self._sin_psi.value**2, _TINY))

    @cached_property
    def _normal(self) -> tuple[Angle, Angle, Angle]:
        """The slot's normal n in the driven shaft's bearing frame."""
        c, s = self._input
        cos_alpha, sin_alpha = np.cos(self.d.alpha12), np.sin(self.d.alpha12)
        ny, nz = c * cos_alpha, -c * sin_alpha
        return Angle(s, c, -s), Angle(ny, -s * cos_alpha, -ny), Angle(nz, s * sin_alpha, -nz)

    @cached_property
    def _across(self) -> Angle:
        """cos ψ cos θ4: the part of n along the pivot of the intermediate link."""
        sin_psi, cos_psi, cos4 = self._sin_psi, self._cos_psi, -np.sin(self.d.beta)
        rate = -sin_psi.value * sin_psi.rate / cos_psi
        acceleration = (sin_psi.value**2 - sin_psi.rate**2 - rate**2) / cos_psi
        return Angle(cos4 * cos_psi, cos4 * rate, cos4 * acceleration)

    @cached_property
    def _discriminant(self) -> Array:
        return 1 - self._normal[2].value ** 2 - self._across.value**2

    @cached_property
    def _root(self) -> Angle:
        """branch · sqrt(nx² + ny² - across²), which is -(nx cos θ2 + ny sin θ2)."""
        nz, k = self._normal[2], self._across
        value = self.d.branch * np.sqrt(np.maximum(self._discriminant, _TINY))
        rate = -(nz.value * nz.rate + k.value * k.rate) / value
        second = nz.value**2 - nz.rate**2 - k.rate**2 - k.value * k.acceleration - rate**2
        return Angle(value, rate, second / value)

    @property
    def assembles(self) -> Array:
        return (np.abs(self._sin_psi.value) < 1) & (self._discriminant > 0)

    @cached_property
    def _output(self) -> tuple[Array, Array]:
        """cos θ2 and sin θ2."""
        nx, ny, k, root = self._normal[0].value, self._normal[1].value, self._across.value, self._root.value
        square = np.maximum(nx * nx + ny * ny, _TINY)
        return -(nx * root + ny * k) / square, (nx * k - ny * root) / square

    @cached_property
    def output_rates(self) -> tuple[Array, Array]:
        """The rate and the acceleration of θ2."""
        turning = _direction_rates(*self._normal[:2])
        leading = _direction_rates(self._across, self._root)
        return turning[0] + leading[0], turning[1] + leading[1]

    @cached_property
    def theta2(self) -> Angle:
        """The driven shaft's angle."""
        return Angle(np.arctan2(self._output[1], self._output[0]), *self.output_rates)

    @cached_property
    def _swing(self) -> tuple[Array, Array]:
        """cos θ3 and sin θ3."""
        x, y = -self._root.value, self._normal[2].value
        u, v = -self._cos_psi * np.cos(self.d.beta), -self._sin_psi.value
        square = np.maximum(u * u + v * v, _TINY)
        return (x * u + y * v) / square, (y * u - x * v) / square

    @cached_property
    def theta3(self) -> Angle:
        """The intermediate link's angle on its pivot."""
        sin_psi, cos_psi, sin4 = self._sin_psi, self._cos_psi, np.cos(self.d.beta)
        tilt = self.tilt
        cos_rate = -sin_psi.value * tilt.rate
        cos_acceleration = -cos_psi * tilt.rate**2 - sin_psi.value * tilt.acceleration
        first = _direction_rates(Angle(*(-part for part in self._root)), self._normal[2])
        second = _direction_rates(Angle(sin4 * cos_psi, sin4 * cos_rate, sin4 * cos_acceleration), sin_psi)
        return Angle(np.arctan2(self._swing[1], self._swing[0]), first[0] - second[0], first[1] - second[1])

    @cached_property
    def tilt(self) -> Angle:
        """ψ, the angle between the arm and the slot's middle plane; the same on both branches."""
        sin_psi, cos_psi = self._sin_psi, self._cos_psi
        rate = sin_psi.rate / cos_psi
        return Angle(np.arctan2(sin_psi.value, cos_psi), rate, sin_psi.value * (rate**2 - 1) / cos_psi)

    def _in_slot(self, x: Array, y: Array, z: Array) -> Array:
        """A vector of the driven shaft's bearing frame, in the slot's plane as x + iz."""
        c, s = self._input
        cos_alpha, sin_alpha = np.cos(self.d.alpha12), np.sin(self.d.alpha12)
        return c * x - s * (cos_alpha * y - sin_alpha * z) + 1j * (sin_alpha * y + cos_alpha * z)

    @cached_property
    def centre(self) -> Array:
        """O4, midway between the balls, in the slot's plane as x + iz."""
        (c2, s2), (c3, s3), d = self._output, self._swing, self.d
        return self._in_slot(d.a12 + d.s4 * c2 * s3, d.s4 * s2 * s3, d.s2 - d.s4 * c3)

    @cached_property
    def ball_axis(self) -> Array:
        """The direction from ball to ball in the slot's plane: exp(iφ)."""
        (c2, s2), (c3, s3) = self._output, self._swing
        c4, s4 = -np.sin(self.d.beta), np.cos(self.d.beta)
        return self._in_slot(c4 * c2 * c3 + s4 * s2, c4 * s2 * c3 - s4 * c2, c4 * s3)

    def balls(self, spacing: Array) -> Array:
        """Both balls' centres in the slot's plane as x + iz, on a new axis before the last."""
        half = 0.5 * spacing * self.ball_axis
        return np.stack([self.centre + half, self.centre - half], axis=-2)

    @property
    def slot_rotation_rate(self) -> Array:
        """The rate of φ: the intermediate link's angular velocity along the slot's normal."""
        (c2, s2), (nx, ny, nz) = self._output, (part.value for part in self._normal)
        return -(self.output_rates[0] * nz + self.theta3.rate * (s2 * nx - c2 * ny))
