"""What the verbs share: running one, sweeps and launchers, and what is printed."""
