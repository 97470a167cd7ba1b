from nparse.batches.vocabulary import Vocabulary
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import Segment


def test_social_text_leaves_no_address_among_the_words():
    forms = [
        "Sig.ra",
        "S.p.A.",
        "@anna",
        "http://a.b/c",
        "htt",
        "http…",
        "giornale.it",
        "t.co/x1",
        "(www.a",
        "3.50",
    ]
    sentences = [Sentence.from_tokens([Segment(form, [form], True) for form in forms], 1)]
    words = Vocabulary.collect(sentences, normalization="social").words
    assert list(words) == ["sig.ra", "s.p.a.", "<mention>", "<link>", "htt", "0.00"]
    folded = [form.replace("…", "...") for form in forms]
    assert list(Vocabulary.collect(sentences, normalization="none").words) == folded
