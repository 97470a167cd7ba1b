"""The one trainer, what it trains, and the folder of a run."""
