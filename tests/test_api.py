"""Each public name has a docstring that says how to use it, with an example that runs."""

import doctest
import inspect

import pytest

import dxreport

PUBLIC = [getattr(dxreport, name) for name in dxreport.__all__] + [dxreport.Results.to_frame]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_the_example_in_the_docstring_gives_what_it_shows(public):
    parser = doctest.DocTestParser()
    example = parser.get_doctest(inspect.getdoc(public), {}, public.__name__, None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("function", [dxreport.load, dxreport.analyse, dxreport.build])
def test_every_parameter_is_described(function):
    lines = inspect.getdoc(function).splitlines()
    described = {line.partition(" :")[0].lstrip("*") for line in lines}
    assert set(inspect.signature(function).parameters) <= described
