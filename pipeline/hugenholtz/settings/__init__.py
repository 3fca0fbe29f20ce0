"""Every setting: its default, and how flags, `config.yaml` and Python arguments give it."""
