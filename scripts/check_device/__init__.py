"""One command that tells whether nparse is right on a device, and how fast it is there."""
