"""The run folder, and the trials that Optuna stores in it or in a database."""
