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


class _Wave(NamedTuple):
    """mean + cos·cos 2θ1 + sin·sin 2θ1. Every square in the closure has this form."""

    mean: Array
    cos: Array
    sin: Array

    @property
    def rate(self) -> "_Wave":
        return _Wave(0 * self.mean, 2 * self.sin, -2 * self.cos)

    @property
    def least(self) -> Array:
        return self.mean - np.hypot(self.cos, self.sin)


def _squares(d: Dimensions) -> tuple[_Wave, _Wave, _Wave]:
    """S = nx² + ny², C = cos²ψ, and D = S - C·cos²θ4, where n is the slot's normal seen from the driven shaft."""
    sin_alpha, k = np.sin(d.alpha12), np.sin(d.beta) ** 2
    p, q, half = d.s2 * sin_alpha / d.s4, d.a12 / d.s4, sin_alpha**2 / 2
    s, c = _Wave(1 - half, -half, 0 * half), _Wave(1 - (p * p + q * q) / 2, (q * q - p * p) / 2, p * q)
    return s, c, _Wave(*(one - k * other for one, other in zip(s, c, strict=True)))


def peak_tilt_sine(d: Dimensions) -> Array:
    """The largest |sin ψ| over a turn. The arm reaches the slot all the way round only below 1."""
    return np.hypot(d.s2 * np.sin(d.alpha12), d.a12) / d.s4


def _complex(real: Array, imaginary: Array) -> Array:
    joined = np.empty(np.broadcast_shapes(np.shape(real), np.shape(imaginary)), complex)
    joined.real, joined.imag = real, imaginary
    return joined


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
    def _harmonics(self) -> Array:
        c, s = self._input
        return np.stack([np.ones_like(c), c * c - s * s, 2 * c * s])

    def _at(self, wave: _Wave) -> Array:
        if self._harmonics.ndim == 2 and all(np.shape(part)[1:] == (1,) for part in wave):
            # A column of designs against a row of angles: one matrix product, several times faster.
            return np.concatenate(wave, axis=1) @ self._harmonics
        return wave.mean + wave.cos * self._harmonics[1] + wave.sin * self._harmonics[2]

    @cached_property
    def _waves(self) -> tuple[_Wave, _Wave, _Wave]:
        return _squares(self.d)

    @cached_property
    def _values(self) -> tuple[Array, ...]:
        """S, C and D, kept above zero."""
        return tuple(np.maximum(self._at(wave), _TINY) for wave in self._waves)

    @property
    def closure_margin(self) -> Array:
        """The least of D over a whole turn: the branches stay apart only above 0."""
        return self._waves[2].least

    @property
    def assembles(self) -> Array:
        return (self._values[1] > _TINY) & (self._values[2] > _TINY)

    @cached_property
    def _lead(self) -> _Wave:
        """-branch·sin β·(C·S' - S·C')/2, in which the double frequencies cancel."""
        (s, c, _), gain = self._waves, self.d.branch * np.sin(self.d.beta)
        return _Wave(gain * s.cos * c.sin, gain * s.mean * c.sin, gain * (c.mean * s.cos - s.mean * c.cos))

    @cached_property
    def _product(self) -> Array:
        return np.sqrt(self._values[1] * self._values[2])

    @cached_property
    def output_rate(self) -> Array:
        """The rate of θ2, which repeats twice a turn."""
        return (self._at(self._lead) / self._product - np.cos(self.d.alpha12)) / self._values[0]

    @cached_property
    def output_acceleration(self) -> Array:
        (s, c, d), (ds, dc, dd) = self._values, (self._at(wave.rate) for wave in self._waves)
        change = self._at(self._lead.rate) - 0.5 * self._at(self._lead) * (dc / c + dd / d)
        return (change / self._product - self.output_rate * ds) / s

    @cached_property
    def _sin_psi(self) -> Array:
        (c, s), d = self._input, self.d
        return d.s2 * np.sin(d.alpha12) / d.s4 * c - d.a12 / d.s4 * s

    @cached_property
    def _cos_psi(self) -> Array:
        return np.sqrt(self._values[1])

    @cached_property
    def _root(self) -> Array:
        """branch·√D, which is -(nx cos θ2 + ny sin θ2)."""
        return self.d.branch * np.sqrt(self._values[2])

    def _square_root(self, value: Array, square: _Wave) -> Angle:
        """`value`, a square root of `square`, with its derivatives."""
        rate = 0.5 * self._at(square.rate) / value
        return Angle(value, rate, (0.5 * self._at(square.rate.rate) - rate**2) / value)

    @cached_property
    def _normal(self) -> tuple[Array, Array, Array]:
        c, s = self._input
        return s, c * np.cos(self.d.alpha12), -c * np.sin(self.d.alpha12)

    @cached_property
    def theta2(self) -> Angle:
        """The driven shaft's angle."""
        (nx, ny, _), across = self._normal, -np.sin(self.d.beta) * self._cos_psi
        value = np.arctan2(nx * across - ny * self._root, -nx * self._root - ny * across)
        return Angle(value, self.output_rate, self.output_acceleration)

    @cached_property
    def _tilt_parts(self) -> tuple[Angle, Angle]:
        """cos ψ and sin ψ."""
        (c, s), d = self._input, self.d
        rate = -(d.s2 * np.sin(d.alpha12) * s + d.a12 * c) / d.s4
        return self._square_root(self._cos_psi, self._waves[1]), Angle(self._sin_psi, rate, -self._sin_psi)

    @cached_property
    def tilt(self) -> Angle:
        """ψ, the angle between the arm and the slot's middle plane; the same on both branches."""
        return Angle(np.arctan2(self._sin_psi, self._cos_psi), *_direction_rates(*self._tilt_parts))

    @cached_property
    def theta3(self) -> Angle:
        """The intermediate link's angle on its pivot: atan2(nz, -root) - atan2(-sin ψ, -cos ψ sin θ4)."""
        nz, (cos_psi, y) = self._normal[2], self._tilt_parts
        u, v = (
            self._square_root(-self._root, self._waves[2]),
            Angle(nz, self._input[1] * np.sin(self.d.alpha12), -nz),
        )
        x = Angle(*(np.cos(self.d.beta) * part for part in cos_psi))
        first, second = _direction_rates(u, v), _direction_rates(x, y)
        value = np.arctan2(u.value * y.value - v.value * x.value, -u.value * x.value - v.value * y.value)
        return Angle(value, first[0] - second[0], first[1] - second[1])

    @cached_property
    def _axis_factors(self) -> tuple[Array, Array, Array]:
        """Three complex numbers whose angles add up to φ. They follow from the pivot being square to its shaft."""
        (c, s), d = self._input, self.d
        sin_alpha, sin_beta = np.sin(d.alpha12), np.sin(d.beta)
        return (
            _complex(-sin_beta * sin_alpha * c * self._cos_psi, self._root),
            _complex(sin_alpha * s, np.cos(d.alpha12)),
            _complex(np.cos(d.beta), -sin_beta * self._sin_psi),
        )

    @cached_property
    def ball_axis(self) -> Array:
        """The direction from ball to ball in the slot's plane: exp(iφ)."""
        axis = self._axis_factors[0] * self._axis_factors[1] * self._axis_factors[2]
        return axis * (1 / np.sqrt(np.maximum(axis.real**2 + axis.imag**2, _TINY**3)))

    @property
    def slot_rotation_rate(self) -> Array:
        """The rate of φ."""
        (c, s), (cos_psi, sin_psi) = self._input, self._tilt_parts
        sin_alpha, sin_beta = np.sin(self.d.alpha12), np.sin(self.d.beta)
        root = self._square_root(self._root, self._waves[2])
        rates = (
            _complex(sin_beta * sin_alpha * (s * cos_psi.value - c * cos_psi.rate), root.rate),
            sin_alpha * c,
            -1j * sin_beta * sin_psi.rate,
        )
        first, second, third = (
            (rate / factor).imag for rate, factor in zip(rates, self._axis_factors, strict=True)
        )
        return first + second + third

    @cached_property
    def centre(self) -> Array:
        """O4, midway between the balls, in the slot's plane as x + iz."""
        (c, s), d = self._input, self.d
        pivot = _complex(d.a12 * c + d.s2 * np.sin(d.alpha12) * s, d.s2 * np.cos(d.alpha12))
        return pivot + 1j * self.ball_axis * (d.s4 * self._cos_psi)

    def balls(self, spacing: Array) -> Array:
        """Both balls' centres in the slot's plane as x + iz, on a new axis before the last."""
        half = 0.5 * spacing * self.ball_axis
        return np.stack([self.centre + half, self.centre - half], axis=-2)
