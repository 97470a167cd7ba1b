import pickle

from nparse.batches.memo import CACHED_FORMS, Memo


def test_a_memo_stays_small_and_keeps_the_newest_answer():
    memo = Memo(str)
    for key in range(3 * CACHED_FORMS + 1):
        assert memo[key] == memo.get(key) == str(key)
        assert len(memo) <= CACHED_FORMS
    copy = pickle.loads(pickle.dumps(memo))
    assert (len(memo), len(copy)) == (1, 0)
    assert copy[-1] == "-1"
