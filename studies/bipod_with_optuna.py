"""A study of your own with Optuna: the smoothest bipod coupling whose arm leans at most 30 degrees."""

import optuna

from objectives import Bipod


def main() -> None:
    ripple = Bipod().objective(
        "ratio_ripple",
        parameters={"pivot_distance": (20, 120), "arm_length": (25, 120), "branch": -1},
        constraints={"peak_tilt": {"max": 30}},
    )
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    study.optimize(ripple.trial, n_trials=200)
    print(study.best_params)
    print(f"ratio_ripple = {study.best_value:.6g}")


if __name__ == "__main__":
    main()
