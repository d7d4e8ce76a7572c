"""Fixed surfaces and curves that hold a point of a body: those of Mangeron et al. (1970), table I.

A guide holds its point by equations in the point's place, not by its curvilinear coordinates, so a pole,
an origin or a waist is a place like any other. Each has a frame: a `centre`, an `axis` (z), and the
direction `zero` (x) from which the angle u counts. ρ is the distance from the axis.
The last axis of every array counts lanes: mechanisms that are solved side by side.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from objectives.solvers.arrays import Array
from objectives.solvers.vectors import cross, dot, norm, wrap

Driven: TypeAlias = Mapping[str, Array]
"""The values of those coordinates that are drivers."""

_Profile: TypeAlias = tuple[Array, Array | float, Array | float, Array | float]
"""An equation in a plane through the axis: its value and its derivatives by ρ, by z and by its driver."""


class Equation(NamedTuple):
    """`value` is zero where it holds. `gradient` is its derivative by the point, `slope` by its driver."""

    value: Array
    gradient: Array
    slope: Array | float = 0.0


@dataclass(frozen=True)
class Guide:
    """A surface or curve of revolution, unless a subclass says otherwise. `sizes` is (dimensions, lanes)."""

    centre: Array
    axis: Array
    zero: Array
    sizes: Array

    removes: ClassVar[int] = 1
    coordinates: ClassVar[tuple[str, ...]] = ("u", "w")
    angles: ClassVar[tuple[str, ...]] = ("u",)

    def take(self, lanes: Array) -> Self:
        centre, axis, zero, sizes = (
            a.take(lanes, 1) for a in (self.centre, self.axis, self.zero, self.sizes)
        )
        return replace(self, centre=centre, axis=axis, zero=zero, sizes=sizes)

    @property
    def side(self) -> Array:
        """The frame's y axis."""
        return cross(self.axis, self.zero)

    def local(self, point: Array) -> tuple[Array, Array, Array]:
        d = point - self.centre
        return dot(d, self.zero), dot(d, self.side), dot(d, self.axis)

    def place(self, x: Array, y: Array, z: Array) -> Array:
        return self.centre + x * self.zero + y * self.side + z * self.axis

    def at(self, u: Array, w: Array) -> Array:
        """The point with these coordinates. A curve ignores w."""
        rho, z = self._meridian(u, w)
        return self.place(rho * np.cos(u), rho * np.sin(u), z)

    def locate(self, point: Array, u: Array | None = None) -> dict[str, Array]:
        """The coordinates of a point. With u given, w runs on through the axis instead of u jumping."""
        x, y, z = self.local(point)
        if u is None:
            u = np.arctan2(self._nappe(z) * y, self._nappe(z) * x)
        return {"u": u} | self._others(x * np.cos(u) + y * np.sin(u), z, u)

    def fit(self, point: Array) -> dict[int, Array]:
        """By their index, the `sizes` that can follow from a point that the guide must pass."""
        x, y, z = self.local(point)
        return self._fit(np.hypot(x, y), z, np.arctan2(y, x))

    def equations(self, point: Array, driven: Driven) -> list[Equation]:
        """One equation for each freedom removed, then one for each driven coordinate."""
        d = point - self.centre
        z = dot(d, self.axis)
        if "u" in driven:
            outward = np.cos(driven["u"]) * self.zero + np.sin(driven["u"]) * self.side
            rho = dot(d, outward)
        else:
            rho = self._nappe(z) * norm(d - z * self.axis)
            outward = (d - z * self.axis) / np.where(rho == 0, 1, rho)

        def spatial(profile: _Profile) -> Equation:
            return Equation(profile[0], profile[1] * outward + profile[2] * self.axis, profile[3])

        equations = [spatial(profile) for profile in self._hold(rho, z)]
        for name, q in driven.items():
            if name == "u":
                # A plane through the axis, which unlike an angle is smooth on the axis itself.
                onward = cross(self.axis, outward)
                equations.append(Equation(dot(d, onward), onward, -rho))
            elif name in ("x", "y"):
                direction = self.zero if name == "x" else self.side
                equations.append(Equation(dot(d, direction) - q, direction, -1.0))
            else:
                equations.append(spatial((z - q, 0, 1, -1) if name == "h" else self._drive(rho, z, q)))
        return equations

    def bends(
        self, point: Array, velocity: Array, driven: Driven, rates: Driven
    ) -> list[tuple[Array, Array]]:
        """The time derivatives of each equation's gradient and slope, exact by a complex step."""
        h = 1e-40
        stepped = {name: q + 1j * h * rates[name] for name, q in driven.items()}
        equations = self.equations(point + 1j * h * velocity, stepped)
        return [(np.imag(e.gradient) / h, np.asarray(e.slope).imag / h) for e in equations]

    def _nappe(self, z: Array) -> Array | float:
        return 1.0

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        raise NotImplementedError

    def _hold(self, rho: Array, z: Array) -> list[_Profile]:
        raise NotImplementedError

    def _drive(self, rho: Array, z: Array, w: Array) -> _Profile:
        return rho - w, 1, 0, -1

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {}


class Cylinder(Guide):
    """ρ = R and z = w. Sizes: R."""

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return self.sizes[0], w

    def _hold(self, rho: Array, z: Array) -> list[_Profile]:
        return [(rho - self.sizes[0], 1, 0, 0)]

    def _drive(self, rho: Array, z: Array, w: Array) -> _Profile:
        return z - w, 0, 1, -1

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": z}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: rho}


class Cone(Guide):
    """ρ = w and z = w / tan δ, with w negative beyond the apex. Sizes: δ."""

    def _nappe(self, z: Array) -> Array:
        return np.where(z.real < 0, -1.0, 1.0)

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return w, w / np.tan(self.sizes[0])

    def _hold(self, rho: Array, z: Array) -> list[_Profile]:
        cos, sin = np.cos(self.sizes[0]), np.sin(self.sizes[0])
        return [(rho * cos - z * sin, cos, -sin, 0)]

    def _drive(self, rho: Array, z: Array, w: Array) -> _Profile:
        cos, sin = np.cos(self.sizes[0]), np.sin(self.sizes[0])
        return rho * sin + z * cos - w / sin, sin, cos, -1 / sin

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": rho}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: np.arctan2(rho, np.abs(z))}


class Hyperboloid(Guide):
    """ρ² = m² + (z tan δ)², with w = ρ and h = z. Sizes: m, δ. `at` takes h, since w covers one half only."""

    coordinates = ("u", "w", "h")

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return np.sqrt(self.sizes[0] ** 2 + (w * np.tan(self.sizes[1])) ** 2), w

    def _hold(self, rho: Array, z: Array) -> list[_Profile]:
        radius = self._meridian(z, z)[0]
        return [(rho - radius, 1, -z * np.tan(self.sizes[1]) ** 2 / radius, 0)]

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": rho, "h": z}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: np.sqrt(rho**2 - (z * np.tan(self.sizes[1])) ** 2)}


class Torus(Guide):
    """ρ = p + r sin w and z = r cos w. Sizes: p, r."""

    angles = ("u", "w")

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return self.sizes[0] + self.sizes[1] * np.sin(w), self.sizes[1] * np.cos(w)

    def _hold(self, rho: Array, z: Array) -> list[_Profile]:
        out = rho - self.sizes[0]
        distance = np.sqrt(out**2 + z**2)
        return [(distance - self.sizes[1], out / distance, z / distance, 0)]

    def _drive(self, rho: Array, z: Array, w: Array) -> _Profile:
        out, cos, sin = rho - self.sizes[0], np.cos(w), np.sin(w)
        return out * cos - z * sin, cos, -sin, -out * sin - z * cos

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": np.arctan2(rho - self.sizes[0], z)}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {1: np.hypot(rho - self.sizes[0], z)}


class Sphere(Guide):
    """ρ = R cos w and z = R sin w: the paper's, with `axis` its Y and `zero` its -X. Sizes: R."""

    angles = ("u", "w")

    def equations(self, point: Array, driven: Driven) -> list[Equation]:
        d = point - self.centre
        distance = norm(d)
        held = Equation(distance - self.sizes[0], d / distance)
        return [held, *super().equations(point, driven)] if driven else [held]

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return self.sizes[0] * np.cos(w), self.sizes[0] * np.sin(w)

    def _hold(self, rho: Array, z: Array) -> list[_Profile]:
        return []

    def _drive(self, rho: Array, z: Array, w: Array) -> _Profile:
        cos, sin = np.cos(w), np.sin(w)
        return z * cos - rho * sin, -sin, cos, -z * sin - rho * cos

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": np.arctan2(z, rho)}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: np.hypot(rho, z)}


class Plane(Guide):
    """z = 0, with the polar u and w, or the Cartesian x and y."""

    coordinates = ("u", "w", "x", "y")

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return w, 0 * w

    def _hold(self, rho: Array, z: Array) -> list[_Profile]:
        return [(z, 0, 1, 0)]

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"w": rho, "x": rho * np.cos(u), "y": rho * np.sin(u)}


class Circle(Guide):
    """ρ = R and z = H. Sizes: R, H."""

    removes = 2
    coordinates = ("u",)

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return self.sizes[0], self.sizes[1]

    def _hold(self, rho: Array, z: Array) -> list[_Profile]:
        return [(rho - self.sizes[0], 1, 0, 0), (z - self.sizes[1], 0, 1, 0)]

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: rho, 1: z}


class Helix(Circle):
    """ρ = R and z = H + pitch · u / 2π. Sizes: R, H, pitch."""

    def equations(self, point: Array, driven: Driven) -> list[Equation]:
        equations = super().equations(point, driven)
        x, y, z = self.local(point)
        lead = self.sizes[2] / (2 * np.pi)
        behind = wrap((z.real - self.sizes[1]) / lead - np.arctan2(y.real, x.real))
        turning = (x * self.side - y * self.zero) / (x**2 + y**2)
        equations[1] = Equation(lead * behind, self.axis - lead * turning)
        return equations

    def _meridian(self, u: Array, w: Array) -> tuple[Array, Array]:
        return self.sizes[0], self.sizes[1] + self.sizes[2] * u / (2 * np.pi)

    def _others(self, rho: Array, z: Array, u: Array) -> dict[str, Array]:
        return {"u": u + 2 * np.pi * np.round((z - self._meridian(u, u)[1]) / self.sizes[2])}

    def _fit(self, rho: Array, z: Array, u: Array) -> dict[int, Array]:
        return {0: rho, 1: z - self.sizes[2] * u / (2 * np.pi)}


class Line(Guide):
    """The axis itself, with z = u."""

    removes = 2
    coordinates = ("u",)
    angles = ()

    def at(self, u: Array, w: Array) -> Array:
        return self.centre + u * self.axis

    def locate(self, point: Array, u: Array | None = None) -> dict[str, Array]:
        return {"u": self.local(point)[2]}

    def equations(self, point: Array, driven: Driven) -> list[Equation]:
        d = point - self.centre
        held = [Equation(dot(d, across), across) for across in (self.zero, self.side)] if self.removes else []
        return held + [Equation(dot(d, self.axis) - q, self.axis, -1.0) for q in driven.values()]


class Gauge(Line):
    """No guide, but a driver's scale: u is a free point's coordinate along the axis."""

    removes = 0
