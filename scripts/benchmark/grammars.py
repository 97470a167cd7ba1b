"""CKY and Earley beside NLTK's, on a treebank's own grammar over tags, and the models of phrase structure."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import nparse
from nparse.charts import Grammar
from nparse.terminal import print_table
from scripts.benchmark.timing import best_seconds, seconds, threads
from scripts.benchmark.workspace import PHRASE_MODELS, Workspace


def _tag_grammar(sentences: Sequence[nparse.Sentence]) -> tuple[Any, str]:
    """Return NLTK's PCFG, neither smoothed nor binarised, and the same as text. Each word is its tag."""
    import nltk

    def name(label: str) -> str:
        return re.sub(r"\W", lambda found: f"x{ord(found[0])}", label) or "TOP"

    def tree(sentence: nparse.Sentence) -> Any:
        assert sentence.tree
        return sentence.tree.fold(
            str, lambda node, below: nltk.Tree(name(node.label), [name(node.label)] if node.is_tag else below)
        )

    trees = list(map(tree, sentences))
    grammar = nltk.induce_pcfg(
        nltk.Nonterminal(trees[0].label()), [rule for each in trees for rule in each.productions()]
    )
    lines = [
        f"{rule.lhs()} -> {' '.join(map(repr, rule.rhs()))} [{rule.prob()!r}]"
        for rule in grammar.productions()
    ]
    return grammar, "\n".join([f"%start {grammar.start()}", *lines])


def run(space: Workspace) -> None:
    import nltk

    folder = space.data / "structures/brackets"
    theirs, text = _tag_grammar(list(nparse.read(folder / "train.clean.mrg")))
    ours, dev = Grammar.from_string(text), list(nparse.read(folder / "dev.clean.mrg"))
    viterbi, earley = nltk.ViterbiParser(theirs, max_time=None), nltk.EarleyChartParser(theirs, max_time=None)
    rows = []
    with threads(1):
        for algorithm, length in (("cky", 5), ("cky", 10), ("cky", 15), ("cky", 25), ("earley", 5)):
            words = next(each for each in dev if len(each) == length)
            tags = [re.sub(r"\W", lambda found: f"x{ord(found[0])}", word.xpos) for word in words]
            best: Callable[[], Any] = partial(ours.best, tags, "cky" if algorithm == "cky" else "earley")
            own, found = best_seconds({"": best}, 3)[""], list[Any]()
            if algorithm == "cky":
                other = seconds(partial(found.extend, _lazily(viterbi.parse, tags)))
            else:
                other = seconds(partial(earley.chart_parse, tags))
            gap = f"{abs(math.log(found[0].prob()) - best().log_probability):.0e}" if found else ""
            rows.append([algorithm, length, 1e3 * own, 1e3 * other, round(other / own), gap])
        header = ["algorithm", "words", "ms", "NLTK's ms", "speed-up", "gap in log-probability"]
        print_table(header, rows, f"A grammar of {len(theirs.productions())} rules, one thread")
        rows, test = [], list(nparse.read(folder / "test.clean.mrg"))
        for name in PHRASE_MODELS:
            parser, parsed = space.parser(name), list[nparse.Sentence]()
            taken = seconds(partial(parsed.extend, parser.stream(test)))
            rows.append([name, round(sum(map(len, test)) / taken)])
        print_table(["model", "words/s"], rows, "Phrase structure, one thread")


def _lazily(parse: Callable[[list[str]], Any], tags: list[str]) -> Any:
    yield from parse(tags)
