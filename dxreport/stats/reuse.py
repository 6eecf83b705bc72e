"""Lets a preview's rebuild take over slow results from the build before, where their arguments are the same.

Outside `reusing`, nothing is kept. Arguments are compared by value and results are copied, so the worst that can
happen to a function that depends on its arguments alone is to be run again.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeAlias, TypeVar

Kept: TypeAlias = dict[bytes, bytes]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_earlier_and_now: ContextVar[tuple[Kept, Kept] | None] = ContextVar("reuse", default=None)


@contextmanager
def reusing(kept: Kept) -> Iterator[None]:
    """After a build that succeeds, `kept` holds what that build used, and no more."""
    used: Kept = {}
    token = _earlier_and_now.set((kept, used))
    try:
        yield
        kept.clear()
    finally:
        kept.update(used)
        _earlier_and_now.reset(token)


def reusable(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(function)
    def reused(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        stores = _earlier_and_now.get()
        if stores is None:
            return function(*arguments, **keywords)
        earlier, now = stores
        call = function.__module__, function.__qualname__, arguments, keywords
        key = hashlib.sha256(pickle.dumps(call)).digest()
        now[key] = (
            now.get(key) or earlier.get(key) or pickle.dumps(function(*arguments, **keywords))
        )
        result: Result = pickle.loads(now[key])
        return result

    return reused
