"""``nparse serve``: parsers behind HTTP. Only ``app`` and ``running`` need the ``serve`` extra."""
