"""A study of your own with SciPy: a four-bar through five timed points, with its crank pivot at the origin."""

from scipy.optimize import differential_evolution

from objectives import FourBarPath


def main() -> None:
    model = FourBarPath(
        points=[[3, 3], [2.759, 3.363], [2.372, 3.663], [1.89, 3.862], [1.355, 3.943]],
        crank_angles=[30, 45, 60, 75, 90],
    )
    error = model.objective(
        "path_rms",
        parameters={"origin_x": 0, "origin_y": 0, "ground_angle": 0, "phase": 0},
        constraints={"min_transmission_angle": {"min": 40}},
    )
    found = differential_evolution(
        error, error.bounds, vectorized=True, updating="deferred", polish=False, rng=0
    )
    design = error.parameters(found.x)
    print(design)
    print(f"path_rms = {model.evaluate(**design).metrics['path_rms']:.6g}")


if __name__ == "__main__":
    main()
