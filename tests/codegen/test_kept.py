from concurrent.futures import ThreadPoolExecutor

from lifespec.codegen.base.kept import Kept


def test_what_was_used_longest_ago_makes_room():
    kept = Kept(10)
    kept.put("a", 1, 4)
    kept.put("b", 2, 4)
    kept.put("b", 3, 4)
    assert (kept.get("b"), kept.get("a")) == (3, 1)
    kept.put("c", 4, 4)
    assert [kept.get(it) for it in "abc"] == [1, None, 4]


def test_what_is_too_large_is_not_kept_and_drives_nothing_else_out():
    kept = Kept(10)
    kept.put("a", 1, 4)
    kept.put("b", 2, 4)
    kept.put("b", 3, 11)
    assert [kept.get(it) for it in "ab"] == [1, None]


def test_threads_get_what_was_put_under_their_key():
    kept = Kept(7)

    def use(key):
        kept.put(key % 13, -(key % 13), 2)
        return kept.get(key % 13) in (None, -(key % 13))

    with ThreadPoolExecutor(8) as threads:
        assert all(threads.map(use, range(2000)))
    assert sum(kept.get(it) is not None for it in range(13)) == 3
