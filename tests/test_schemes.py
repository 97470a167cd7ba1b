"""Treebanks that are not UD's: several roots, other labels, CoNLL-X, and gold with gaps."""

import json

import pytest
import torch

import nparse
from nparse.__main__ import main
from nparse.ensembles import Ensemble
from nparse.evaluation import compare, score
from nparse.sentences.labels import relation_of
from nparse.sentences.sentence import with_columns
from nparse.trees.distribution import TreeScores
from tests.helpers import DEV, TRAIN, all_trees, reaches_root, saved, sentence, tiny, train

CONLL_X = (
    "1\tPes\tpes\tN\tN\tGen=M\t2\tSb\t2\tSb\n"
    "2\tspí\tspát\tV\tB\tper=3\t0\tPred\t0\tPred\n"
    "3\t.\t.\tZ\t:\t_\t0\tAuxK\t0\tAuxK\n\n"
)


def as_in_prague(path):
    """The last mark hangs on ROOT, and no label is UD's."""
    for each in nparse.read(path):
        heads, labels = each.heads, ["Pred" if w.head == 0 else w.deprel.title() for w in each]
        if labels[-1] == "Punct":
            heads[-1], labels[-1] = 0, "AuxK"
        yield each.with_tree(heads, labels)


@pytest.fixture(scope="module")
def prague(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prague")
    for path in (TRAIN, DEV):
        saved(folder / path.name, as_in_prague(path))
    return folder


@pytest.mark.parametrize("projective", [False, True])
def test_trees_with_several_roots_are_searched_and_summed_as_by_brute_force(projective):
    arcs = torch.randn(1, 5, 5, generator=torch.Generator().manual_seed(1))
    arcs[:, :, 0] += 1.5
    trees = TreeScores(arcs, torch.tensor([4]), projective, single_root=False)
    every = torch.tensor([[0, *heads] for heads in all_trees(4, False, projective)])
    totals = arcs[0, torch.arange(1, 5), every[:, 1:]].sum(1)
    assert trees.best()[0].tolist() == every[totals.argmax()].tolist()
    assert (trees.best()[0, 1:] == 0).sum() > 1
    torch.testing.assert_close(trees.log_partition()[0], totals.logsumexp(0))
    torch.testing.assert_close(trees.marginals()[0, 1:, 0], totals.softmax(0) @ (every[:, 1:] == 0).float())
    torch.testing.assert_close(trees.k_best(5)[1][0], totals.topk(5).values)


@pytest.mark.parametrize("model", ["biaffine_small", "kg_graph", "crf2o"])
def test_a_graph_parser_learns_several_roots_and_their_labels(model, prague, tmp_path):
    longer = ["trainer.epochs=12", "trainer.learning_rate=0.02"]
    train(tmp_path, *tiny(f"model={model}", size=32), *longer, f"data.dir={prague}", "data.single_root=false")
    parser, gold = nparse.load(tmp_path), list(nparse.read(prague / DEV.name))
    parsed = parser.parse(gold, confidence=True)
    ends = [
        (new[-1].head, new[-1].deprel)
        for old, new in zip(gold, parsed, strict=True)
        if old[-1].deprel == "AuxK"
    ]
    assert ends.count((0, "AuxK")) > 0.9 * len(ends) > 10
    assert all(reaches_root(each.heads) for each in parsed)
    assert parser.parse(gold, keep_arcs=True) == gold
    assert compare(gold, {"system": parsed}).systems["system"].malformed == 0
    assert "AuxK" in str(gold[0])
    with pytest.raises(nparse.NparseError, match="several roots"):
        Ensemble([parser, parser])


def test_several_roots_are_refused_by_default_and_by_a_parser_that_cannot_build_them(
    prague, refusal, tmp_path
):
    command = ["train", f"data.dir={prague}", f"output={tmp_path / 'run'}"]
    assert "data.single_root=false" in refusal(*command)
    for model in ("chen_manning", "stack_lstm", "shi"):
        assert "cannot build trees with several roots" in refusal(
            *command, f"model={model}", "data.single_root=false"
        )
    assert not (tmp_path / "run").exists()


def test_several_roots_are_malformed_only_if_gold_has_none():
    one, two = sentence([0, 1]), sentence([0, 0])
    assert compare([one, one], {"a": [two, one]}).systems["a"].malformed == 1
    assert compare([one, two], {"a": [two, one]}).systems["a"].malformed == 0


def test_the_last_columns_of_conll_x_are_neither_deps_nor_misc(tmp_path):
    (path := tmp_path / "prague.conll").write_text(CONLL_X, "utf-8")
    (read,) = nparse.read(path)
    assert {(word.deps, word.misc) for word in read} == {("_", "_")}
    assert saved(tmp_path / "copy.conll", [read]).read_text("utf-8") == CONLL_X
    reparsed = saved(tmp_path / "new.conll", [read.with_tree([0, 1, 1], ["Pred", "Obj", "AuxK"])])
    assert reparsed.read_text("utf-8").splitlines()[0] == "1\tPes\tpes\tN\tN\tGen=M\t0\tPred\t_\t_"


def errors_in(path, *arguments):
    main(["check", f"input={path}", f"output={path}.json", *arguments])
    return [
        error["message"] for error in json.loads(path.with_name(f"{path.name}.json").read_text())["errors"]
    ]


def test_check_holds_only_uds_labels_to_uds_rules(tmp_path):
    (path := tmp_path / "prague.conll").write_text(CONLL_X, "utf-8")
    assert errors_in(path) == []
    assert errors_in(path, "single_root=true") == ["the tree has several roots (words 2 and 3)"]
    path.write_text(CONLL_X.replace("\t0\tPred\t0", "\t1\tPred\t0"), "utf-8")
    assert errors_in(path) == ["the heads form a cycle through word 1"]

    in_sud = {"nsubj": "subj@pass", "obj": "comp:obj", "case": "comp:obl@agent", "amod": "mod", "obl": "udep"}
    gold = list(nparse.read(TRAIN))
    sud = with_columns(gold, {"deprel": (in_sud.get(w.deprel, w.deprel) for each in gold for w in each)})
    assert errors_in(saved(tmp_path / "sud.conllu", sud)) == []
    slip = [*gold[1:], *with_columns(gold[:1], {"deprel": ["subj", *(w.deprel for w in gold[0][1:])]})]
    assert len(errors_in(saved(tmp_path / "ud.conllu", slip))) == 1


@pytest.mark.parametrize(
    ("label", "relation"),
    [
        ("acl:relcl", "acl"),
        ("comp:obj", "comp:obj"),
        ("comp:obl@agent", "comp:obl"),
        ("subj@pass", "subj"),
        ("conj:coord@emb", "conj:coord"),
        ("Atr:Co", "Atr:Co"),
    ],
)
def test_a_subtype_follows_a_colon_in_ud_and_an_at_sign_in_sud(label, relation):
    assert relation_of(label) == relation


def test_without_subtypes_suds_complements_still_differ():
    gold = sentence([0, 1, 1], "root comp:obj comp:obl@x")
    assert score([gold], [sentence([0, 1, 1], "root comp:obl comp:obl")], subtypes=False).las == 200 / 3


def test_gold_with_gaps_is_scored_on_the_words_that_have_a_head(tmp_path, capsys):
    gold = [sentence([2, 0, None, 2], "nsubj root _ obj"), sentence([None, None], "_ _")]
    system = [sentence([2, 0, 2, 3], "nsubj root obj obj"), sentence([0, 1])]
    files = [f"{name}={saved(tmp_path / name, each)}" for name, each in (("gold", gold), ("system", system))]
    assert main(["evaluate", *files, "format=json", f"report={tmp_path / 'report.html'}"]) == 0
    scores = json.loads(capsys.readouterr().out)
    assert (scores["las"], scores["words"], scores["sentences"], scores["exact_match"]) == (200 / 3, 3, 1, 0)
    assert score(gold, system).las == 200 / 3
    with pytest.raises(nparse.NparseError, match="HEAD is '_'"):
        score(gold[1:], system[1:])
