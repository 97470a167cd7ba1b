from nparse import Sentence, Word
from nparse.evaluation.tagging import score_tags


def test_features_count_where_a_word_has_none_but_not_in_an_untagged_sentence():
    def sentence(*tags):
        return Sentence([Word(n, "a", upos=upos, feats=feats) for n, (upos, feats) in enumerate(tags, 1)])

    plural = ("NOUN", "Number=Plur")
    gold = [sentence(plural, ("ADV", "_")), sentence(("_", "_"), ("_", "_"))]
    assert score_tags(gold, [sentence(plural, plural)] * 2)["feats"] == 50
