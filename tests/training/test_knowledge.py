"""Training with what lies outside a treebank: a lexicon, raw text, a pretrained tokenizer, teachers."""

import itertools
import shutil

import pytest
import torch

import nparse
from nparse.distillation import answers
from nparse.formats.conll import encoded
from nparse.treebanks.corpus import Corpus, with_capitals
from nparse.treebanks.lexicon import read_lexicon
from tests.helpers import DEV, TEST, TRAIN, saved, tiny, train, weights

pytestmark = pytest.mark.slow

PIPELINE = ["pipeline=true", "tokenizer.network.size=16", "trainer.epochs=2"]


def test_a_lexicon_and_raw_text_reach_the_checkpoint(tmp_path):
    (lexicon := tmp_path / "lexicon.tsv").write_text("zescono\tzuscire\n")
    (text := tmp_path / "raw.txt").write_text(
        "Parla il zott. Rossi a casa. Poi torna a casa e poi esce.\n" * 5
    )
    train(
        tmp_path / "a",
        *tiny("model=joint"),
        *PIPELINE,
        f"data.lexicon={lexicon}",
        f"tokenizer.text={text}",
        "data.sample=dependencies",
    )
    lexicon.unlink(), text.unlink()
    parser = nparse.load(tmp_path / "a")
    assert parser.parse([["loro", "zescono"]])[0].words[1].lemma == "zuscire"
    (sentence,) = parser.parse("zott. Bianchi")
    assert sentence.tokens[0].form == "zott."


def test_a_broken_lexicon_is_refused_with_its_line(tmp_path, refusal):
    (lexicon := tmp_path / "lexicon.tsv").write_text("case\tcasa\nescono uscire\n")
    assert "line 2" in refusal(
        "train", "model=tagger", f"output={tmp_path}/a", f"data.lexicon={lexicon}", "data.sample=dependencies"
    )


def test_a_tokenizer_on_a_pretrained_encoder_can_be_packed(pretrained, tmp_path):
    source = shutil.copytree(pretrained, tmp_path / "source")
    reading = [f"tokenizer.network.pretrained={source}", "tokenizer.network.pretrained_layer=1"]
    parser, text = train(tmp_path / "a", *tiny("model=joint"), *PIPELINE, *reading), "Anna va al mare. 你好"
    expected = parser.parse(text)
    parser.save(tmp_path / "packed", pack=True)
    shutil.rmtree(source)
    assert nparse.load(tmp_path / "packed").parse(text) == expected
    with pytest.raises(nparse.NparseError, match="source"):
        nparse.load(tmp_path / "a")


def test_only_the_deep_scripts_run_the_layers_of_a_tokenizers_encoder(pretrained, tmp_path, refusal):
    reading = [
        *tiny("model=joint"),
        *PIPELINE,
        f"tokenizer.network.pretrained='{pretrained}'",
        "tokenizer.network.pretrained_layer=1",
    ]
    train(tmp_path / "run", *reading, "tokenizer.network.deep_scripts=[Han]")
    network, read = nparse.load(tmp_path / "run").tokenizer.network, []
    network.subwords.register_forward_hook(lambda _, inputs, output: read.append(len(inputs[0])))
    texts = ["Anna va al mare.", "a 你好 b", "ciao", "好"]
    with torch.inference_mode():
        alone = [network([text])[0] for text in texts]
        together = network(texts)
    assert read == [1, 1, 2]
    for one, row in zip(alone, together, strict=True):
        torch.testing.assert_close(one, row[: len(one)], atol=0.02, rtol=0)
    wrong = "tokenizer.network.deep_scripts=[Chinese]"
    assert "Unicode scripts" in refusal("train", f"output={tmp_path / 'other'}", *reading, wrong)


def test_subtypes_can_be_left_out(tmp_path):
    assert any(":" in word.deprel for sentence in nparse.read(TRAIN) for word in sentence)
    parser = train(tmp_path, *tiny("model=biaffine_small"), "trainer.epochs=1", "data.subtypes=false")
    assert not any(":" in label for label in parser.model.vocabulary.labels)


def test_a_corpus_on_disk_equals_its_sentences(tmp_path):
    first, rest = list(nparse.read(DEV)), list(nparse.read(TEST))
    corpus = Corpus.open(first, saved(tmp_path / "rest", rest))
    assert list(corpus) == first + rest
    capitals = [all(word.form == word.form.upper() for word in each) for each in with_capitals(corpus, 0.25)]
    assert capitals == [index % 4 == 0 for index in range(len(corpus))]


def test_students_share_the_teachers_answers(checkpoints, tmp_path, capsys):
    (extra := tmp_path / "extra.conllu").write_text("1\tPiove\t_\tVERB\t_\t_\t_\t_\t_\t_\n\n")
    common = [
        f"teachers={checkpoints['biaffine']}",
        f"data.unlabelled={extra}",
        f"teacher_cache={tmp_path}/answers",
    ]
    for name in "ab":
        train(tmp_path / name, *tiny("model=biaffine_small"), "trainer.epochs=1", *common, verb="distill")
    assert "".join(capsys.readouterr()).count("Asking the teachers") == 1
    assert weights(tmp_path / "a") == weights(tmp_path / "b")


@pytest.mark.parametrize("more", [-30, 25])
def test_stopped_teachers_go_on_from_their_mark(checkpoints, tmp_path, monkeypatch, capsys, more):
    def distil(name):
        arguments = [f"teachers={checkpoints['biaffine']}", f"teacher_cache={tmp_path}/{name}-answers"]
        arguments += [f"data.unlabelled={extra}", "trainer.epochs=1", "resume=true"]
        train(tmp_path / name, *tiny("model=biaffine_small"), *arguments, verb="distill")
        (folder,) = (tmp_path / f"{name}-answers").iterdir()
        return {
            path.name: path.read_text() if path.suffix else path.stat().st_size for path in folder.iterdir()
        }

    def stopping(sentence):
        if next(count) == last:
            raise KeyboardInterrupt
        return encoded(sentence)

    (extra := tmp_path / "extra.conllu").write_text(
        "".join(f"1\tpiove{number}\t_\tVERB\t_\t_\t_\t_\t_\t_\n\n" for number in range(40))
    )
    whole = distil("whole")
    count, last = itertools.count(), whole["train.conllu"].count("\n\n") + more
    monkeypatch.setattr(answers, "_WORDS_BETWEEN_MARKS", 17)
    monkeypatch.setattr(answers, "encoded", stopping)
    with pytest.raises(AssertionError):
        distil("stopped")
    assert distil("stopped") == whole
    assert "from word" in "".join(capsys.readouterr())


def test_a_lexicon_may_be_quoted_but_not_in_another_order(tmp_path):
    (path := tmp_path / "lexicon.tsv").write_text('"treni"\t"treno"\t"NOUN"\n')
    assert list(read_lexicon([path], "utf-8")) == [("treni", "treno", "NOUN", "_")]
    path.write_text("NOUN\ttreno\ttreni\n")
    with pytest.raises(nparse.NparseError, match="line 1: expected a form"):
        list(read_lexicon([path], "utf-8"))
