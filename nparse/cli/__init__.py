"""What the verbs share. With them, the only code that sees Hydra."""
