"""The pieces that make each parser its own, against worked examples and plain implementations."""

import pytest
import torch

import nparse
from nparse.decoders.graph import mean_field
from nparse.decoders.marked_labels import MarkedLabels
from nparse.decoders.transition.features import PrecomputedLayer
from nparse.decoders.transition.vector_table import VectorTable
from nparse.nn.bilstm import BiLSTM
from nparse.parsers.parser import Parser
from nparse.textbook.stack_lstm import Configuration
from nparse.transitions.actions import IDLE, SWAP
from nparse.trees.scores import possible_arcs
from tests.helpers import (
    DEV,
    all_trees,
    assert_well_formed,
    gold_batch,
    saved,
    sentence,
    tiny,
    train,
    untrained,
)

SENTENCES = list(nparse.read(DEV))


def encoded(name, sentences, *overrides):
    model = untrained(*tiny(f"model={name}", *overrides))
    return model.tree_decoder, *gold_batch(model, sentences)


@pytest.mark.parametrize(
    ("name", "stack", "of_s1"),
    [("chen_manning", [8, 4, 0], [2, 6, 3, 5, 1, 10]), ("andor", [8, 4, 0, 10], [2, 6, 3, 5, 1, 10])],
)
def test_features_of_a_worked_configuration(name, stack, of_s1):
    """The stack is ROOT, 4, 8 and the buffer is 9; 10 means no word."""
    tree = sentence([2, 4, 4, 0, 4, 4, 8, 4, 8], "det nsubj aux root obj obl case nmod amod")
    decoder, _, batch = encoded(name, [tree])
    template = decoder.template(batch)
    for state, actions in decoder.gold_run(batch):
        if state.window(2, 1).tolist() == [[8, 4, 9]]:
            break
        template.advance(state, actions)
    children = [7, 10, 10, 10, 10, 10, *of_s1]
    labels = [0 if child == 10 else 1 + batch.gold.labels[0, child].item() for child in children]
    assert template.read(state)[0].tolist() == stack + [9] + [10] * (len(stack) - 1) + children + labels


@pytest.mark.parametrize("encoder", ["chen_manning", "kg_graph"])
def test_the_precomputed_layer_equals_the_plain_one(encoder):
    decoder, vectors, batch = encoded("chen_manning", SENTENCES[:5], f"encoder={encoder}")
    template, precomputed = decoder.template(batch), PrecomputedLayer(decoder.first, vectors, batch)
    for state, actions in decoder.gold_run(batch):
        features = template.read(state)
        torch.testing.assert_close(precomputed(features), decoder.first(vectors, features))
        template.advance(state, actions)


def test_stack_lstm_scores_as_the_textbook_does_in_search_and_in_training():
    sentences = [*SENTENCES[:3], sentence([3, 4, 0, 3, 2])]
    decoder, vectors, batch = encoded("stack_lstm", sentences)
    assert (batch.gold.actions == SWAP).any()
    plain = [Configuration(decoder, x[: len(each) + 1]) for x, each in zip(vectors, sentences, strict=True)]
    scorer, total = decoder.scorer(vectors, batch), 0
    for state, actions in decoder.gold_run(batch):
        rows = zip(
            plain, scorer.scores(state), decoder.system.legal(state), actions[:, 0].tolist(), strict=True
        )
        for configuration, scores, legal, action in (row for row in rows if row[3] != IDLE):
            torch.testing.assert_close(scores, expected := configuration.scores())
            total -= expected.masked_fill(~legal, -torch.inf).log_softmax(0)[action]
            configuration.apply(action)
        scorer.advance(state, actions)
    assert [each.heads[1:] for each in plain] == [list(each.heads) for each in sentences]
    torch.testing.assert_close(decoder.loss(vectors, batch), total / batch.mask.sum())


def test_the_vector_table_passes_gradients():
    def chain(vectors):
        table = VectorTable(vectors)
        rows = table.append(table[torch.tensor([[1], [1], [0]])].tanh())
        return table[table.append(table[rows] * table[rows - 3])].sum()

    assert torch.autograd.gradcheck(chain, torch.randn(3, 1).double().requires_grad_())


def test_andor_with_room_for_every_path_is_a_crf():
    decoder, vectors, batch = encoded("andor", [sentence([2, 0], "det root")], "model.decoder.beam=200")
    decoder.enter_stage("global")
    scorer, state, totals = (
        decoder.scorer(vectors, batch),
        decoder.system.start(batch.lengths, 3),
        torch.zeros(1),
    )
    for _ in range(4):
        rows, actions = decoder.system.legal(state).nonzero().unbind(1)
        totals = totals[rows] + scorer.scores(state)[rows, actions]
        scorer.select(rows)
        scorer.advance(state := state.select(rows), actions[:, None])
        state = decoder.system.apply(state, actions[:, None])
    is_gold = ((state.trees()[0] == batch.gold.heads) & (state.trees()[1] == batch.gold.labels)).all(1)
    torch.testing.assert_close(decoder.loss(vectors, batch) * 2, -totals.log_softmax(0)[is_gold][0])


def test_kg_graph_has_the_cost_augmented_hinge():
    gold = (2, 0, 4, 2)
    decoder, vectors, batch = encoded("kg_graph", [sentence(gold, "nsubj root det obj")])
    scores = decoder.score(vectors, batch)
    table, labels = scores.arcs[0].tolist(), scores.labels(batch.gold.heads)[0].tolist()
    expected = max(
        sum(1 + table[d][h] - table[d][g] for d, (h, g) in enumerate(zip(t, gold, strict=True), 1) if h != g)
        for t in all_trees(4, projective=True)
    )
    for row, label in zip(labels[1:], batch.gold.labels[0, 1:].tolist(), strict=True):
        expected += max(0, 1 - row.pop(label) + max(row))
    assert decoder.loss(vectors, batch).item() * 4 == pytest.approx(expected, rel=1e-4)


def test_the_bilstm_equals_torch_on_unpadded_sentences():
    ours, theirs = BiLSTM(5, 4, 2), torch.nn.LSTM(5, 4, 2, bidirectional=True)
    mine = [lstm for pair in zip(ours.forwards, ours.backwards, strict=True) for lstm in pair]
    for lstm, parameters in zip(mine, theirs.all_weights, strict=True):
        values = (lstm.input_weight, lstm.state_weight, lstm.bias, torch.zeros(16))
        for parameter, value in zip(parameters, values, strict=True):
            parameter.data = value.data
    inputs = torch.randn(2, 7, 5)
    torch.testing.assert_close(ours(inputs, torch.tensor([7, 3]))[1, :3], theirs(inputs[1, :3])[0])
    torch.testing.assert_close(mine[0].unrolled(inputs)[0], mine[0](inputs))


@pytest.mark.parametrize(
    "mix",
    [
        "model=biaffine encoder=kg_graph",
        "model=kg_graph decoder=biaffine",
        "model=chen_manning encoder=biaffine",
        "model=jptdp encoder=kg_graph",
        "model=kg_transition model.encoder.inputs.characters=true model.encoder.inputs.tags=[]",
        "model=biaffine model.encoder.inputs.words=false model.encoder.inputs.characters=false",
        "model=shi model.decoder.scorers=[hybrid]",
    ],
)
def test_parts_mix(mix):
    assert_well_formed(Parser(untrained(*tiny(*mix.split()))).parse(SENTENCES))


def test_summed_characters_follow_the_size_of_words():
    sizes = ["model.encoder.inputs.word_size=24", "model.encoder.inputs.tag_size=24"]
    assert_well_formed(Parser(untrained(*tiny("model=cheng"), *sizes)).parse(SENTENCES))


@pytest.mark.parametrize(
    ("mix", "reason"),
    [
        ("model=jptdp model.encoder.inputs.tags=[xpos]", "give away the answer"),
        ("model=chen_manning model.decoder.algorithm=cle", "chen_manning decoder has no such setting"),
        ("model=jptdp model.encoder.inputs.words=false model.encoder.inputs.characters=false", "no input"),
        ("model=cheng model.encoder.inputs.tag_size=7", "one size"),
    ],
)
def test_a_mix_that_cannot_work_is_refused(refusal, tmp_path, mix, reason):
    assert reason in refusal("train", f"output={tmp_path}", *mix.split())


def test_a_projective_parser_says_how_many_trees_it_changed(tmp_path, capsys):
    path = saved(tmp_path / "train", [sentence([3, 4, 0, 3]), sentence([2, 0]), sentence([0, 1])])
    train(
        tmp_path / "run",
        *tiny("model=chen_manning"),
        f"data.train={path}",
        f"data.dev={path}",
        "trainer.epochs=1",
    )
    assert "projectivised 1 of 3" in capsys.readouterr().err


@pytest.mark.parametrize("block", [1, 1 << 23])
def test_mean_field_equals_its_formula(monkeypatch, block):
    monkeypatch.setattr(mean_field, "_BLOCK", block)
    torch.manual_seed(0)
    arcs, roles, nodes = torch.randn(1, 6, 6), torch.randn(6, 1, 6, 3), range(5)
    possible = possible_arcs(torch.tensor([4]), 6)

    def triple(first, *positions):
        return torch.stack([roles[first + role, 0, at] for role, at in enumerate(positions)]).prod(0).sum()

    expected = arcs[0].clone()
    for _ in range(2):
        q = expected.masked_fill(~possible[0], -1e30).softmax(1) * possible[0]
        for d, h in possible[0].nonzero().tolist():
            expected[d, h] = arcs[0, d, h] + sum(
                q[k, h] * triple(0, h, *sorted((d, k)))
                + q[k, d] * triple(3, h, d, k)
                + q[h, k] * triple(3, k, h, d)
                for k in nodes
                if k not in (h, d)
            )
    with torch.no_grad():
        found = mean_field.mean_field(arcs, possible, roles[:3], roles[3:], 2)
    torch.testing.assert_close(found[possible], expected[possible[0]], atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize("gold", [(3, 3, 0, 2), (3, 3, 0, 3)])
def test_the_algorithm_auto_allows_crossing_arcs_if_dev_has_them(monkeypatch, gold):
    decoder, vectors, batch = encoded("biaffine", [sentence(gold)], "model.decoder.algorithm=auto")
    arcs = torch.zeros(1, 5, 5)
    arcs[0, [1, 2, 3, 4, 4], [3, 3, 0, 2, 3]] = torch.tensor([9.0, 9, 9, 5, 4])
    scores = decoder.score(vectors, batch)._replace(arcs=arcs)
    monkeypatch.setattr(decoder, "score", lambda *_: scores)
    assert decoder.decode(vectors, batch).heads[0, 1:].tolist() == [3, 3, 0, 2]
    with torch.no_grad():
        decoder.calibrate([(vectors, batch)])
    assert tuple(decoder.decode(vectors, batch).heads[0, 1:].tolist()) == gold


def test_a_marked_label_shares_the_score_of_its_plain_one():
    marked = MarkedLabels(["root", "amod", "amod↑obj", "det↑obj", "obj"])
    assert marked(torch.tensor([[1.0, 2, 4, 8, 16]])).tolist() == [[1, 2, 6, 8, 16]]
