"""Words, tokens and sentences, as every other layer passes them around."""
