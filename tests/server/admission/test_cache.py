from routekiln.server.admission.cache import Cache


def test_what_has_gone_unused_the_longest_makes_room_for_more_and_for_solves():
    spare = [100]
    cache = Cache(30, lambda: spare[0])
    for key in "abc":
        cache.put(key, key.upper(), 10)
    assert cache.get("a") == "A"
    cache.put("d", "D", 10)
    cache.put("too large", "E", 31)
    assert [cache.get(key) for key in ("b", "c", "a", "d", "too large")] == [None, *"CAD", None]
    spare[0] = 15
    cache.trim()
    assert (len(cache), cache.bytes, cache.get("d")) == (1, 10, "D")
