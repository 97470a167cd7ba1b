"""Three algorithms as their papers give them: for one sentence, in plain loops.

Nothing parses with these. The tests hold the batched code to them, and docs/algorithms.md leads from each
to its batched form.
"""
