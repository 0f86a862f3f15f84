import time

import pytest

from corrlab._runtime.threads import Workers


def test_an_interrupt_leaves_the_other_chunks_undone():
    done = []

    def work(start, stop):
        if start <= 40 < stop:
            raise KeyboardInterrupt
        time.sleep(0.002 * (stop - start))
        done.extend(range(start, stop))

    with pytest.raises(KeyboardInterrupt):
        Workers(2).run(work, 10_000, "")
    assert len(done) < 1000
