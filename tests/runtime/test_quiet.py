import threading
import warnings

import pytest

from corrlab._runtime.quiet import quiet


def test_it_silences_only_its_own_thread_and_categories():
    other = threading.Thread(target=warnings.warn, args=["from another thread"])
    with pytest.warns(Warning) as caught, quiet(UserWarning):
        warnings.warn("ignored", stacklevel=1)
        warnings.warn("of another kind", RuntimeWarning, stacklevel=1)
        other.start()
        other.join(60)
    assert [str(each.message) for each in caught] == ["of another kind", "from another thread"]
