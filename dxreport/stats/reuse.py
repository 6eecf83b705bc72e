"""This module lets a preview's rebuild take over slow results from the build before it.

A result is taken over where the function and its arguments are the same. Outside `reusing`,
nothing is kept. Arguments are compared by value and results are copied, so the worst that can
happen to a function that depends on its arguments alone is to be run again.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeAlias, TypeVar

ResultCache: TypeAlias = dict[
    bytes, bytes
]  # pickled results, by the hash of the call that gave them
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# This holds the results of earlier builds and those of the current one, or None outside `reusing`.
_caches: ContextVar[tuple[ResultCache, ResultCache] | None] = ContextVar("reuse", default=None)


@contextmanager
def reusing(cache: ResultCache) -> Iterator[None]:
    """Let `@reusable` functions take their results from this cache during a build, and update it.

    After a build that succeeds, the cache holds what that build used, and no more. After one that
    fails, it also keeps what it held before.
    """
    used: ResultCache = {}
    token = _caches.set((cache, used))
    try:
        yield
        cache.clear()
    finally:
        cache.update(used)
        _caches.reset(token)


def reusable(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Decorate a function so that, inside `reusing`, it runs only once for the same arguments."""

    @wraps(function)
    def call_or_reuse(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        """Return a copy of the cached result of this call, making the call if there is none."""
        caches = _caches.get()
        if caches is None:
            return function(*arguments, **keywords)
        earlier, current = caches
        call = (function.__module__, function.__qualname__, arguments, keywords)
        key = hashlib.sha256(pickle.dumps(call)).digest()
        if key not in current:
            pickled = earlier.get(key)
            if pickled is None:
                pickled = pickle.dumps(function(*arguments, **keywords))
            current[key] = pickled
        result: Result = pickle.loads(current[key])
        return result

    return call_or_reuse
