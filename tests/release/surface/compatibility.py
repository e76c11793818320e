"""Finds what would break a program that was written against an earlier surface."""


def breaches(promised, current):
    """A name may gain any trait but "required", and lose no other."""
    for name, traits in promised.items():
        if name not in current:
            yield f"{name} is gone"
            continue
        for trait in traits:
            if trait != "required" and trait not in current[name]:
                yield f"{name} has lost {trait!r}"
    for name, traits in current.items():
        owner = name.rpartition(" ")[0]
        if "required" in traits and owner in promised and "required" not in promised.get(name, ()):
            yield f"{name} is now required"
