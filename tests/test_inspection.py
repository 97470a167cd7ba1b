import pytest
import torch

import nparse
from nparse.ensembles import Ensemble
from nparse.trees import chu_liu_edmonds
from tests.helpers import DEV, ITALIAN

SENTENCES = list(nparse.read(DEV))


def test_scores_give_the_parsers_trees_and_probabilities_its_confidence(checkpoints):
    parser = nparse.load(checkpoints["biaffine"])
    tables = parser.arc_scores(SENTENCES), parser.arc_probabilities(SENTENCES)
    for parsed, scores, chances in zip(parser.parse(SENTENCES, confidence=True), *tables, strict=True):
        assert scores.shape == chances.shape == (len(parsed) + 1,) * 2
        assert chu_liu_edmonds(scores[None], [len(parsed)])[0, 1:].tolist() == parsed.heads
        torch.testing.assert_close(chances.sum(1), torch.tensor([0.0] + [1.0] * len(parsed)))
        assert all(word.confidence <= chances[word.id, word.head] + 1e-3 for word in parsed)


def test_vectors_of_raw_text_do_not_depend_on_their_batch_and_can_be_probed():
    parser = nparse.load(ITALIAN, bfloat16=False)
    short, long = parser.vectors("Piove. Domani andiamo tutti al mare.")
    assert (len(short), len(long)) == (3, 8)
    torch.testing.assert_close(short, parser.vectors([["Piove", "."]])[0], atol=1e-4, rtol=0)
    (probe := torch.nn.Linear(short.shape[1], 1))(short).sum().backward()
    assert probe.weight.grad.any()


def test_a_parser_that_has_no_such_thing_says_so(checkpoints):
    parser = nparse.load(checkpoints["chen_manning"])
    with pytest.raises(nparse.NparseError, match="graph parser"):
        parser.arc_scores(SENTENCES)
    with pytest.raises(nparse.NparseError, match="made of several"):
        Ensemble([parser]).vectors(SENTENCES)


def test_a_sentence_has_items_a_root_and_an_id():
    (sentence,) = nparse.load(ITALIAN).parse("Il gatto dorme.")
    assert (sentence[1].form, sentence[-1].form, sentence.root.form) == ("gatto", ".", "dorme")
    assert {word["sentence"] for word in sentence.to_dict()} == {sentence.sent_id} == {"1"}
