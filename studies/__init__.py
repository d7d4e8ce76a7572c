"""Ready studies (.toml), templates for `synth new`, and custom studies in Python."""
