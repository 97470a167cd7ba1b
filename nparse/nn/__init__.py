"""Network pieces that know nothing of sentences: layers, LSTMs, losses and Muon."""
