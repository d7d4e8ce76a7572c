import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from objectives.solvers.cardan_half import Half
from objectives.solvers.cardan_joint import SITES, Frame, Pose

PAPER = (50, 50, 50, 20, 20, 20, 210000, 81000)
UNEVEN = (70, 35, 42, 24, 15, 12, 210000, 81000), (45, 60, 31, 18, 21, 14, 210000, 81000)
TURN = np.arange(0, 360, 10)

# Wrenches at A, 2, 3, 5, 6 and D for the joint of Bulac (2016), from a stiffness-method solution of its frame:
# input angle, bend, cross_2_dx and torque.
REFERENCE = {
    (0, 0, 0.1, 0): [
        [0, 0, -109.199, 0, 10919.89, 0],
        [32.564, 0, -1148.082, 0, -28965.277, 0],
        [-32.564, 0, 1038.883, 0, 25708.849, 0],
        [0, 0, 54.599, -828.194, 0, 0],
        [0, 0, 54.599, 828.194, 0, 0],
        [0, 0, 109.199, 0, 10919.89, 0],
    ],
    (30, 20, 0.1, 0): [
        [185.032, 57.533, -131.903, 0, 13190.303, 5753.263],
        [135.159, 575.508, -1012.935, -122.31, -26856.458, -15505.583],
        [49.872, -517.975, 881.032, 122.31, 23163.427, 13373.411],
        [-97.353, -28.766, 67.712, -1189.818, 1090.056, -1454.974],
        [-87.678, -28.766, 64.191, 1039.801, -820.567, 1042.807],
        [-185.032, -57.533, 131.903, 1967.732, 6066.372, 5406.299],
    ],
    (30, 20, 0, 1e5): [
        [-378.599, -201.456, 69.838, -103006.353, 9250.355, -10772.771],
        [-13.768, 469.456, 364.115, -19641.98, 3248.663, 1875.616],
        [-364.831, -670.911, -294.276, -17525.26, -2215.941, -1279.374],
        [85.422, -233.874, 582.437, 18258.706, -1691.622, -3715.65],
        [293.177, 435.33, -652.276, 15687.159, 1620.789, -8516.948],
        [378.599, 201.456, -69.838, 2146.896, -9847.997, 5898.547],
    ],
}


def solve(angles, bend, deviations=None, torque=0.0, sizes=(PAPER, PAPER)):
    halves = tuple(Half(*np.array(size, dtype=float)[:, None]) for size in sizes)
    pose = Pose(np.radians([bend]), np.radians(np.atleast_1d(angles))[None])
    deviations = np.zeros((11, 6)) if deviations is None else deviations
    return Frame(halves, pose, deviations[None, :, :, None], np.array([[float(torque)]]))


def wrenches(frame, local=False):
    """(positions, joints, 6)"""
    return frame.wrenches(local)[0, :, :, 0].transpose(2, 0, 1)


def only(**values):
    deviations = np.zeros((11, 6))
    for name, value in values.items():
        deviations[SITES.index(name[:-3]), ["dx", "dy", "dz", "rx", "ry", "rz"].index(name[-2:])] = value
    return deviations


def scattered(seed):
    return np.random.default_rng(seed).uniform(-1, 1, (11, 6)) * (0.1, 0.1, 0.1, 2e-3, 2e-3, 2e-3)


def geometry(angle, bend, sizes):
    """Each site's place and axes, straight from the documented conventions."""
    t1, alpha = np.radians([angle, bend])
    t2 = np.arctan2(np.sin(t1), np.cos(t1) * np.cos(alpha))
    first, housing = Rotation.from_euler("x", t1).as_matrix(), Rotation.from_euler("y", alpha).as_matrix()
    second = housing @ Rotation.from_euler("x", t2).as_matrix()
    normal = np.cross(second[:, 1], first[:, 2])
    d = housing[:, 0] * (sizes[1][0] + sizes[1][1])
    places = {"bearing_a": np.array([-sizes[0][0] - sizes[0][1], 0, 0]), "shaft_d": d, "bearing_d": d}
    axes = {"bearing_a": np.eye(3), "shaft_d": second, "bearing_d": housing}
    for pin, arm in {2: first[:, 2], 3: -first[:, 2], 5: second[:, 1], 6: -second[:, 1]}.items():
        places[f"yoke_{pin}"] = places[f"cross_{pin}"] = arm * sizes[pin > 3][2]
        axes[f"yoke_{pin}"] = second if pin > 3 else first
        axes[f"cross_{pin}"] = np.column_stack([arm, np.cross(normal, arm), normal])
    return places, axes


def with_pynite(angle, bend, deviations, torque, sizes):
    """Wrenches, the joints' rotations and the bars' stresses from another program's stiffness method."""
    from Pynite import FEModel3D

    places, axes = geometry(angle, bend, sizes)
    # PyNite's supports act along its own axes, so x is laid along the output shaft.
    back = axes["bearing_d"]
    places = {site: back.T @ place for site, place in places.items()}
    moved = {
        site: (deviations[row].reshape(2, 3) @ (back.T @ axes[site]).T).ravel()
        for row, site in enumerate(SITES)
    }
    model, freedoms, loads = (
        FEModel3D(),
        ("DX", "DY", "DZ", "RX", "RY", "RZ"),
        ("FX", "FY", "FZ", "MX", "MY", "MZ"),
    )
    model.add_material("steel", sizes[0][6], sizes[0][7], 0.3, 0)
    model.add_node("hub", 0, 0, 0)
    bars = {}
    for end, site, size, pins in (("A", "bearing_a", sizes[0], "23"), ("D", "bearing_d", sizes[1], "56")):
        root = places[site] * size[1] / (size[0] + size[1])
        model.add_node(end, *places[site])
        model.add_node(f"root{end}", *root)
        for pin in pins:
            model.add_node(pin, *places[f"yoke_{pin}"])
            model.add_node(f"knee{pin}", *(root + places[f"yoke_{pin}"]))
        bars[f"shaft{end}"] = (end, f"root{end}", size[3])
        bars |= {f"web{pin}": (f"root{end}", f"knee{pin}", size[4]) for pin in pins}
        bars |= {f"ear{pin}": (f"knee{pin}", pin, size[4]) for pin in pins}
        bars |= {f"arm{pin}": ("hub", pin, size[5]) for pin in pins}
    for name, (start, end, d) in bars.items():
        model.add_section(name, np.pi * d**2 / 4, np.pi * d**4 / 64, np.pi * d**4 / 64, np.pi * d**4 / 32)
        model.add_member(name, start, end, "steel", name)
    misfits = {}
    for pin in "2356":
        model.def_releases(f"arm{pin}", Rxj=True)
        misfits[f"arm{pin}"] = np.concatenate([np.zeros(6), moved[f"yoke_{pin}"] - moved[f"cross_{pin}"]])
        forces = -model.members[f"arm{pin}"].Ke() @ misfits[f"arm{pin}"]
        for index, force in enumerate(forces):
            model.add_node_load("hub" if index < 6 else pin, loads[index % 6], force)
    model.def_support("A", *[True] * 6)
    model.def_support("D", True, True, True, False, True, True)
    for index, freedom in enumerate(freedoms):
        model.def_node_disp("A", freedom, moved["bearing_a"][index])
        if freedom != "RX":
            model.def_node_disp("D", freedom, (moved["bearing_d"] - moved["shaft_d"])[index])
    model.add_node_load("D", "MX", torque)
    model.analyze_linear(check_stability=False, sparse=False)

    def motion(node):
        return np.array([getattr(model.nodes[node], freedom)["Combo 1"] for freedom in freedoms])

    ends, stresses = {}, []
    for name, (start, end, d) in bars.items():
        member = model.members[name]
        ends[name] = member.Ke() @ (np.concatenate([motion(start), motion(end)]) + misfits.get(name, 0))
        f, modulus = np.abs(member.T() @ ends[name]).reshape(2, 6), np.pi * d**3 / 32
        normal = f[:, 0] / (np.pi * d**2 / 4) + np.hypot(f[:, 4], f[:, 5]) / modulus
        stresses.append(np.sqrt(normal**2 + 3 * (f[:, 3] / 2 / modulus) ** 2).max())
    a, d = ([getattr(model.nodes[node], f"Rxn{load}")["Combo 1"] for load in loads] for node in "AD")
    found = np.array([a, *(ends[f"arm{pin}"][6:] for pin in "2356"), d]).reshape(6, 2, 3) @ back.T
    rotations = [
        (motion("hub") - motion(pin) - misfits[f"arm{pin}"][6:])[3:]
        @ places[f"yoke_{top}"]
        / sizes[top == "5"][2]
        for pin, top in zip("2356", "2255", strict=True)
    ]
    rotations.append((motion("D") + moved["shaft_d"] - moved["bearing_d"])[3])
    return found.reshape(6, 6), rotations, stresses


@pytest.mark.parametrize("case", REFERENCE)
def test_the_reference_wrenches_hold(case):
    angle, bend, error, torque = case
    assert wrenches(solve(angle, bend, only(cross_2_dx=error), torque))[0] == pytest.approx(
        np.array(REFERENCE[case]), abs=6e-4
    )


@pytest.mark.parametrize(
    ("angle", "bend", "deviations", "torque"),
    [(37 * row + 11, 25, scattered(row) * (np.arange(11) == row)[:, None], 0) for row in range(11)]
    + [(200, bend, scattered(20), 8e4) for bend in (0, -40, 80)],
    ids=[*SITES, "straight", "negative bend", "steep"],
)
def test_pynite_agrees(angle, bend, deviations, torque):
    frame = solve(angle, bend, deviations, torque, UNEVEN)
    expected, rotations, stresses = with_pynite(angle, bend, deviations, torque, UNEVEN)
    assert np.abs(expected[:, :3]).max() > 10
    assert wrenches(frame)[0] == pytest.approx(expected, rel=1e-8, abs=1e-6)
    assert frame.rotations.ravel() == pytest.approx(rotations, rel=1e-8, abs=1e-12)
    b1, b2, shear, tension = frame.stresses.reshape(14, 2, 4).T
    assert np.hypot(np.hypot(b1, b2) + np.abs(tension), shear).max(axis=0) == pytest.approx(
        stresses, rel=1e-7
    )


def test_local_reactions_are_constant_with_no_bend_and_vary_with_one():
    deviations = scattered(1)
    deviations[[0, 10]] = 0
    straight, bent = (solve(TURN, bend, deviations, 1e5) for bend in (0, 20))
    assert np.ptp(wrenches(straight, local=True), axis=0).max() < 1e-7
    assert np.ptp(wrenches(straight)[:, :, 1], axis=0).min() > 10
    assert np.ptp(wrenches(bent, local=True)[:, :, :3], axis=0).max(axis=1).min() > 10


def test_local_reactions_are_the_fixed_ones_in_the_documented_axes():
    frame, axes = solve(50, 30, scattered(2), 1e5), geometry(50, 30, (PAPER, PAPER))[1]
    sites = ("yoke_2", "cross_2", "cross_3", "cross_5", "cross_6", "yoke_5")
    for site, fixed, local in zip(sites, wrenches(frame)[0], wrenches(frame, local=True)[0], strict=True):
        assert local == pytest.approx((fixed.reshape(2, 3) @ axes[site]).ravel(), abs=1e-7)


def test_reactions_are_linear_in_the_deviations_and_the_torque():
    first, second = wrenches(solve(TURN, 30, scattered(3), 1e4)), wrenches(solve(TURN, 30, scattered(4)))
    both = wrenches(solve(TURN, 30, 2 * scattered(3) - 3 * scattered(4), 2e4))
    assert both == pytest.approx(2 * first - 3 * second, abs=1e-6)


@given(
    angle=st.sampled_from([0, 90, 180]) | st.floats(0, 360),
    bend=st.sampled_from([0, 1e-9, 89, -89]) | st.floats(-89, 89),
    sizes=st.lists(st.floats(5, 200), min_size=12, max_size=12),
)
def test_every_member_is_in_equilibrium(angle, bend, sizes):
    sizes = (*sizes[:6], 2e5, 8e4), (*sizes[6:], 2e5, 8e4)
    frame, (places, axes) = solve(angle, bend, scattered(5), 1e5, sizes), geometry(angle, bend, sizes)
    found = wrenches(frame)[0]
    centres = np.array([places[site] for site in ("bearing_a", *SITES[3:7], "bearing_d")])
    output, noise = axes["bearing_d"][:, 0], 1e-9 * np.abs(found).max() * 200
    pin_axes = [axes[site][:, 0] for site in (*SITES[3:7], "bearing_d")]
    assert np.abs((found[1:, 3:] * pin_axes).sum(axis=1)).max() < noise
    # The power that enters at A leaves at D.
    assert -found[0, 3] * frame.pose.ratio[0, 0] == pytest.approx(1e5, rel=1e-8)
    found[:, 3:] += np.cross(centres, found[:, :3])
    found[5, 3:] += 1e5 * output
    for member in ([1, -1, -1, 0, 0, 0], [0, 1, 1, 1, 1, 0], [0, 0, 0, -1, -1, 1]):
        assert np.abs(member @ found).max() < noise


@pytest.mark.parametrize(
    ("bend", "deviations"),
    [
        (25, only(cross_2_rx=0.01)),
        (25, only(yoke_3_rz=0.01, yoke_5_ry=0.01)),
        (25, only(bearing_a_rx=0.01, shaft_d_rx=0.02, bearing_d_rx=-0.03)),
        (25, only(cross_2_dx=0.1, yoke_2_dz=0.1)),
        (25, only(bearing_a_dy=0.1, bearing_d_dy=0.1)),
        # A bearing that is turned about the centre of the cross only changes the bend.
        (25, only(bearing_a_ry=1e-3, bearing_a_dz=0.1)),
        (0, only(yoke_2_dx=0.1, yoke_3_dx=-0.1, yoke_2_ry=2e-3, yoke_3_ry=2e-3)),
    ],
)
def test_a_deviation_that_the_joints_absorb_gives_no_reaction(bend, deviations):
    assert np.abs(wrenches(solve(TURN, bend, deviations))).max() < 1e-7


def test_the_output_turns_by_what_the_bars_store():
    frame = solve(TURN, 35, torque=1e5, sizes=UNEVEN)
    b1, b2, shear, tension = frame.stresses.reshape(14, 2, 4, -1).transpose(2, 1, 0, 3)
    bending = sum(b[0] ** 2 + b[0] * b[1] + b[1] ** 2 for b in (b1, b2)) / 3
    density = (bending / 4 + tension[0] ** 2) / 210000 + shear[0] ** 2 / 3 / 2 / 81000
    volumes = np.concatenate([np.pi / 4 * half.diameters[0] ** 2 * half.lengths[0] for half in frame.halves])
    assert 1e5 * frame.rotations[0, 4, 0] == pytest.approx(volumes @ density, rel=1e-10)
