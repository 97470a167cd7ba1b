"""From YAML files and overrides to one mapping of settings, through Hydra."""
