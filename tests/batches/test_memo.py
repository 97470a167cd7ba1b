import pickle

from nparse.batches.memo import CACHED_FORMS, Memo


def test_a_memo_stays_small_and_keeps_the_newest_answer():
    memo = Memo[int, str]()
    for key in range(3 * CACHED_FORMS + 1):
        assert memo.keep(key, str(key)) == memo[key] == str(key)
        assert len(memo) <= CACHED_FORMS
    assert pickle.loads(pickle.dumps(memo)) == memo
