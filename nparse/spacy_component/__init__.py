"""nparse in a spaCy pipeline: ``nlp.add_pipe("nparse")``."""

from nparse.spacy_component.component import Component, make_component

__all__ = ["Component", "make_component"]
