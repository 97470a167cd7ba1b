import json
import math
import random
from itertools import islice, product

import pytest

from nparse import NparseError
from nparse.charts import Grammar
from tests.helpers import ROOT, run

BOTH = pytest.mark.parametrize("algorithm", ["cky", "earley"])
TOY = ROOT / "examples/toy.cfg"
FLIGHTS = """
S -> NP VP [.8] | Aux NP VP [.15] | VP [.05]
NP -> Det Nom [.2] | PN [.35] | Nom [.05] | Pro [.4]
Nom -> N [.75] | N Nom [.2] | PN Nom [.05]   # A comment.
VP -> V [.55] | V NP [.4] \\
    | V NP NP [.05]
Aux -> 'can' [.4]
Pro -> "you" [.4]
V -> 'book' [.3]
PN -> 'TWA' [.4]
N -> 'flights' [.5]
Det -> 'the' [1]
"""


@BOTH
def test_the_worked_examples(algorithm):
    assert Grammar.read(TOY).count(["book", "the", "flight", "through", "Houston"], algorithm) == 3
    catalan = Grammar.from_string("S -> S S | 'a'")
    assert [catalan.count(["a"] * n, algorithm) for n in (1, 2, 3, 4, 7, 11, 15)] == [
        1,
        1,
        2,
        5,
        132,
        16796,
        2674440,
    ]
    assert len(set(islice(catalan.parses(["a"] * 40, algorithm), 5))) == 5
    flights, words = Grammar.from_string(FLIGHTS), ["can", "you", "book", "TWA", "flights"]
    assert [each.probability for each in flights.parses(words, algorithm)] == pytest.approx(
        [4.32e-7, 3.78e-7]
    )
    assert math.exp(flights.log_probability(words)) == pytest.approx(4.32e-7 + 3.78e-7)


def derivations(rules, symbol, words, depth):
    """Yield each tree with its probability, by trying every rule and every way to share out the words."""
    if symbol.islower():
        yield from [(symbol, 1.0)] * (words == (symbol,))
        return
    for children, p in rules[symbol].items() if depth else ():
        for cuts in product(range(len(words) + 1), repeat=max(len(children) - 1, 0)):
            bounds = [0, *cuts, len(words)]
            if sorted(bounds) == bounds and (children or not words):
                options = [
                    list(derivations(rules, c, words[bounds[i] : bounds[i + 1]], depth - 1))
                    for i, c in enumerate(children)
                ]
                for parts in product(*options):
                    yield f"({symbol} {' '.join(t for t, _ in parts)})", p * math.prod(q for _, q in parts)


@BOTH
def test_random_grammars_equal_brute_force(algorithm):
    generator, compared = random.Random(0), 0
    for _ in range(40):
        rules = {
            parent: {
                tuple(generator.choices("SABabab", k=generator.randint(0, 3))): generator.uniform(0.1, 0.2)
                for _ in range(3)
            }
            | {(generator.choice("ab"),): 0.3}
            for parent in "SAB"
        }
        lines = [
            f"{a} -> {' '.join(repr(c) if c.islower() else c for c in cs)} [{p}]"
            for a in rules
            for cs, p in rules[a].items()
        ]
        grammar = Grammar.from_string("\n".join([*lines, "Z -> 'a' 'b' [1]"]))
        for words in [(), ("a",), ("b", "a"), ("a", "b", "b")]:
            count, found = grammar.count(words, algorithm), list(islice(grammar.parses(words, algorithm), 50))
            assert bool(count) == bool(found)
            shallow = dict(derivations(rules, "S", words, 3))
            if shallow:
                assert found[0].probability >= max(shallow.values()) * (1 - 1e-9)
            if count < 50:
                assert len(found) == count
                listed = {each.tree.to_brackets(): each.probability for each in found}
                assert {tree: listed[tree] for tree in shallow} == pytest.approx(shallow)
                assert math.exp(grammar.log_probability(words)) == pytest.approx(sum(listed.values()))
                compared += len(shallow)
    assert compared > 30


@BOTH
def test_left_recursion_empty_rules_and_cycles_end(algorithm):
    assert Grammar.from_string("S -> S 'a' |").count(["a"] * 350, algorithm) == 1
    assert len(Grammar.from_string("S -> 'a' S | 'a'").best(["a"] * 350, algorithm).tree.brackets()) == 349
    cyclic = Grammar.from_string("S -> A\nA -> S | A E | 'a'\nE -> | E E")
    assert cyclic.count(["a"], algorithm) == math.inf
    assert [each.tree.to_brackets() for each in cyclic.parses(["a"], algorithm)] == ["(S (A a))"]
    weighted = Grammar.from_string("S -> S [0.5] | 'a' [0.5]")
    assert weighted.best(["a"], algorithm).probability == 0.5
    assert weighted.log_probability(["a"]) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S -> 'a'\nS 'b'", "line 2: a rule begins"),
        ("S -> 'a", "line 1: a quote is not closed"),
        ("S -> A -> B", "line 1: cannot read"),
        ("S -> 'a' [0.5", "line 1: cannot read"),
        ("S -> 'a' [x]", "no probability"),
        ("S -> 'a' [0.7]\n\nS -> 'b' [0.7]", "line 3: the probabilities of S"),
        ("S -> 'a' [0.7] | 'b'", "every rule has a probability"),
        ("%start T\nS -> 'a'", "line 1: the start symbol T"),
        ("# Nothing.", "no rules"),
    ],
)
def test_a_bad_rule_gets_its_line_and_cause(text, message):
    with pytest.raises(NparseError, match=message):
        Grammar.from_string(text)


def test_the_command(tmp_path, capsys, refusal):
    (path := tmp_path / "in.txt").write_text("book the flight through Houston\n\nI prefer a meal\n")
    command = ["parse", f"grammar={TOY}", f"input={path}"]
    run(*command, "parses=count", "algorithm=earley")
    assert capsys.readouterr().out == "3\n1\n"
    run(*command, "parses=all")
    first, second = capsys.readouterr().out.strip().split("\n\n")
    assert len(set(first.split("\n"))) == 3
    assert second == "(S (NP (Pro I)) (VP (V prefer) (NP (Det a) (Nom (N meal)))))"
    run(*command, "format=json")
    assert json.loads(capsys.readouterr().out)[1]["tree"] == second
    for text, cause in [
        ("I prefer tea", "word 'tea' (word 3)"),
        ("I the meal", "begins with 'I the'"),
        ("I", "ends too soon"),
    ]:
        path.write_text(f"book\n{text}\nbook\n")
        assert "line 2" in refusal(*command)
        assert cause in refusal(*command)
        run(*command, "skip_invalid=true")
        assert capsys.readouterr().out.split("\n")[1:3] == ["(())", "(S (VP (V book)))"]
