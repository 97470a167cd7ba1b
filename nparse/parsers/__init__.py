"""What ``nparse.load`` returns: one model, or several that act as one."""
