"""One encoder under its decoders, and the checked description of those parts."""
