"""Whatever a parser is given, it returns a value or refuses with a message.

Each test makes `FAIRAMP_FUZZ` examples. With that variable set, they differ from run to run.
"""

import os

from hypothesis import settings
from hypothesis import strategies as st

_ASKED = os.environ.get("FAIRAMP_FUZZ")
fuzz = settings(max_examples=int(_ASKED or 100), derandomize=not _ASKED)


def json_values(keys, words):
    leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
    return st.recursive(
        leaves | st.sampled_from(words),
        lambda inner: (
            st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(keys), inner, max_size=5)
        ),
        max_leaves=15,
    )


@st.composite
def mutated(draw, samples, pieces):
    """A sample with a few stretches replaced by pieces. Both are text, or both bytes."""
    text = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 4))):
        # Hypothesis prefers small integers, which would leave the end of a sample untouched.
        at = draw(st.integers(0, 2**16)) * 7919 % (len(text) + 1)
        piece = draw(st.sampled_from(pieces)) * draw(st.sampled_from([1, 1, 1, 0, 2, 1200]))
        text = text[:at] + piece + text[at + draw(st.sampled_from([0, 0, 1, 2, 5, 20])) :]
    return text
