import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from objectives.solvers.bipod import Dimensions, Motion, peak_tilt_sine


def screw_z(angle, shift):
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[c, -s, 0, 0], [s, c, 0, 0], [0, 0, 1, shift], [0, 0, 0, 1]])


def screw_x(angle, shift):
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[1, 0, 0, shift], [0, c, -s, 0], [0, s, c, 0], [0, 0, 0, 1]])


def chain(d, theta1, theta2, theta3):
    quarter = screw_x(np.pi / 2, 0)
    start = screw_z(theta1, 0) @ screw_x(d.alpha12, d.a12) @ screw_z(theta2, d.s2)
    return start @ quarter @ screw_z(theta3, 0) @ quarter @ screw_z(d.beta + np.pi / 2, d.s4)


def closure_margin(d):
    return Motion(d, np.zeros(())).closure_margin


couplings = st.builds(
    Dimensions,
    alpha12=st.sampled_from([np.pi, -np.pi, 0.0]) | st.floats(-np.pi, np.pi),
    a12=st.just(0.0) | st.floats(-40, 40),
    s2=st.floats(0, 120),
    s4=st.floats(25, 150),
    beta=st.sampled_from([0.0, np.pi / 2]) | st.floats(-1.5, 1.5),
    branch=st.sampled_from([-1.0, 1.0]),
)


# Alaci et al.'s design, from an independent implementation: θ1, θ2, θ3, O4's x and z, ψ, output speed.
@pytest.mark.parametrize(
    ("branch", "row"),
    [
        (1, (0, 150.0, 0.0, -20.0, 0.0, -20.0, 1.287802)),
        (1, (30, 185.603317, 339.330119, 1.244519, -4.33657, -7.442518, 1.040405)),
        (1, (90, 234.73561, 324.73561, 22.812809, -20.019999, 19.471221, 0.758309)),
        (1, (200, 354.637994, 14.248238, 5.637173, -1.262399, 11.969273, 1.150679)),
        (-1, (0, 210.0, 252.104778, 29.447627, -83.470525, -20.0, 0.840553)),
        (-1, (30, 237.530091, 229.953944, 5.379414, -105.911361, -7.442518, 1.019722)),
        (-1, (90, 305.26439, 144.73561, -63.855226, -92.743115, 19.471221, 1.121076)),
        (-1, (200, 47.70767, 119.798629, -16.001344, -97.573389, 11.969273, 0.945197)),
    ],
)
def test_reference_poses(branch, row):
    theta1, theta2, theta3, x, z, tilt, speed = row
    m = Motion(Dimensions(np.radians(-160), -20.0, 60.0, 60.0, np.radians(60), branch), np.radians(theta1))
    assert np.exp(1j * m.theta2.value) == pytest.approx(np.exp(1j * np.radians(theta2)), abs=1e-7)
    assert np.exp(1j * m.theta3.value) == pytest.approx(np.exp(1j * np.radians(theta3)), abs=1e-7)
    assert m.centre == pytest.approx(x + 1j * z, abs=2e-6)
    assert np.degrees(m.tilt.value) == pytest.approx(tilt, abs=1e-6)
    assert m.theta2.rate == pytest.approx(speed, abs=1e-6)


@given(couplings, st.floats(0, 2 * np.pi))
def test_the_chain_of_screws_closes(d, theta1):
    assume(peak_tilt_sine(d) < 0.999 and closure_margin(d) > 1e-4)
    m = Motion(d, np.array(theta1))
    t = chain(d, theta1, m.theta2.value, m.theta3.value)
    assert (t[1, 3], t[1, 0]) == pytest.approx((0, 0), abs=1e-8)
    assert m.centre == pytest.approx(t[0, 3] + 1j * t[2, 3], abs=1e-8)
    assert m.ball_axis == pytest.approx(t[0, 0] + 1j * t[2, 0], abs=1e-8)
    assert np.sin(m.tilt.value) == pytest.approx(t[1, 2], abs=1e-8)


@given(couplings, st.floats(0, 2 * np.pi))
def test_rates_match_finite_differences(d, theta1):
    assume(peak_tilt_sine(d) < 0.98 and closure_margin(d) > 0.02)
    h = 1e-5
    m = Motion(d, theta1 + np.array([-h, 0, h]))

    def slope(values):
        return (values[2] - values[0]) / (2 * h)

    for angle in (m.theta2, m.theta3, m.tilt):
        assert angle.rate[1] == pytest.approx(slope(np.unwrap(angle.value)), rel=1e-5, abs=1e-6)
        assert angle.acceleration[1] == pytest.approx(slope(angle.rate), rel=1e-5, abs=1e-6)
    assert m.slot_rotation_rate[1] == pytest.approx(
        slope(np.unwrap(np.angle(m.ball_axis))), rel=1e-5, abs=1e-6
    )


@given(couplings)
def test_the_closed_form_limits_agree_with_a_fine_turn(d):
    m = Motion(d, np.linspace(0, 2 * np.pi, 3601))
    assume(abs(peak_tilt_sine(d) - 1) > 1e-4 and abs(closure_margin(d)) > 1e-4)
    assert m.assembles.all() == (peak_tilt_sine(d) < 1 and closure_margin(d) > 0)
    assert np.isfinite([*m.theta2, *m.theta3, *m.tilt]).all()
