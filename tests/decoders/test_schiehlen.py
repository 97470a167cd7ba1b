import torch

import nparse
from nparse.decoders.graph.arc_features import ABSENT, ArcFeatures
from nparse.decoders.graph.schiehlen import passive_aggressive
from nparse.model.blueprint import Blueprint
from nparse.model.network import Model
from nparse.training.folder import RunFolder
from tests.helpers import options, sentence, tiny, train, weights


def test_the_worked_update():
    slots, values, one = torch.arange(4), torch.tensor([1.0, 1, -1, -1]), torch.zeros(4, dtype=torch.long)
    margin = torch.tensor([1 - 0.75]).sqrt()
    _, changes = passive_aggressive(torch.zeros(4), one, slots, values, margin)
    assert changes.tolist() == [0.125, 0.125, -0.125, -0.125]
    assert not passive_aggressive(2 * changes, one, slots, values, margin)[1].any()
    assert not passive_aggressive(torch.zeros(4), one, slots % 2, values, margin)[1].any()


def features(template, tags, arcs, feats="_ " * 20):
    given = sentence([0] * len(tags), tags=tags)
    for word, own in zip(given, feats.split(), strict=False):
        word.feats = own
    blueprint = Blueprint.from_mapping(options(*tiny("model=schiehlen")).model)
    symbols, _ = Model(blueprint, blueprint.vocabulary([given])).encode([given])
    slots = ArcFeatures([template], 1 << 28)(symbols)(*torch.tensor([arcs]).unbind(2))[0]
    return [set(row) - {ABSENT} for row in slots.tolist()]


def test_arcs_share_a_feature_when_its_terms_are_equal():
    same, again, reversed_, farther, neighbour = features(
        "h.fine d.fine d.fine-1 distance", "XABXABXAXBYAB", [(2, 3), (5, 6), (8, 6), (8, 10), (12, 13)]
    )
    assert same == again
    assert not same & (reversed_ | farther | neighbour)


def test_each_tag_between_counts_once():
    none, one, two, back = features("m.fine", "ABBCD", [(1, 2), (1, 4), (1, 5), (5, 1)])
    assert (len(none), len(one), len(two)) == (0, 1, 2)
    assert one < two == back


def test_agreement_is_yes_no_or_unknown():
    feats = "Number=Sing|VerbForm=Fin Case=Nom Number=Sing Case=Acc|Number=Sing Gender=Fem"
    subject, singular, accusative, other = features(
        "agreement", "VNNNN", [(d, 1) for d in (2, 3, 4, 5)], feats
    )
    assert subject == singular != accusative != other != subject


def test_bad_features_and_encoders_are_named(tmp_path, refusal):
    command = ["train", "model=schiehlen", f"output={tmp_path}"]
    assert "'fine'" in refusal(*command, "model.decoder.features=[fine]")
    assert "suffix9" in refusal(*command, "model.decoder.features=[h.suffix9]")
    assert "needs the symbols encoder" in refusal(*command, "encoder=biaffine")


def test_a_resumed_run_ends_as_an_unbroken_one(tmp_path, monkeypatch, refusal):
    settings, save = [*tiny("model=schiehlen"), "trainer.epochs=3"], RunFolder.save
    train(tmp_path / "whole", *settings)

    def stop(self, *arguments):
        save(self, *arguments)
        raise nparse.NparseError("stopped")

    with monkeypatch.context() as patch:
        patch.setattr(RunFolder, "save", stop)
        assert "stopped" in refusal("train", f"output={tmp_path / 'broken'}", "device=cpu", *settings)
    assert train(tmp_path / "broken", *settings, "resume=true").dev_scores["las"] > 70
    assert weights(tmp_path / "broken") == weights(tmp_path / "whole")
