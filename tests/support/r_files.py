"""R objects put together by hand, in R's XDR format."""

import struct

END = struct.pack(">i", 254)
OBJECT, ATTRIBUTES = 1 << 8, 1 << 9


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def characters(text):
    return integers(9, -1) if text is None else integers(9, len(text)) + text


def pairs(**entries):
    return b"".join(integers(2 | 1 << 10, 1) + characters(key.encode()) + it for key, it in entries.items()) + END


def vector(kind, items, attributes):
    flags = kind | ATTRIBUTES * bool(attributes) | OBJECT * ("class" in attributes)
    return integers(flags, len(items)) + b"".join(items) + (pairs(**attributes) if attributes else b"")


def texts(*values, **attributes):
    return vector(16, list(map(characters, values)), attributes)


def reals(*values, **attributes):
    return vector(14, [struct.pack(">d", it) for it in values], attributes)


def counts(*values):
    return vector(13, list(map(integers, values)), {})


def saved(stored):
    """As saveRDS() writes it."""
    return b"X\n" + integers(3, 0x40100, 0x30500, 5) + b"UTF-8" + stored
