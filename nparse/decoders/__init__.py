"""Decoders turn word vectors into a loss or into columns. Importing one makes its name known."""

from nparse.decoders.graph import biaffine, cheng, crf2o, jptdp, kg_graph, mean_field, schiehlen, tree_crf  # noqa: F401
from nparse.decoders.graph.base import GraphDecoder, GraphScores
from nparse.decoders.labels import crf, entities, hmm, language, lemmatizer, memm, rules, tagger  # noqa: F401
from nparse.decoders.spans import lexicalized_pcfg, pcfg, span_crf  # noqa: F401
from nparse.decoders.transition import andor, attardi, chen_manning, kg_transition, shi, stack_lstm  # noqa: F401
from nparse.decoders.tree import TreeDecoder as Decoder
from nparse.decoders.tree import Trees

__all__ = ["Decoder", "GraphDecoder", "GraphScores", "Trees"]
