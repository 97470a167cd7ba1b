"""Network pieces that know nothing of sentences: layers, LSTMs, losses, int8 and Muon."""
