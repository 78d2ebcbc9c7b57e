"""Every public function says what it takes, returns and raises, and its example runs."""

import doctest
import inspect

import pytest

from docs import reference

FUNCTIONS = reference.public_functions()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_has_every_argument_the_result_and_the_errors(name):
    signature = inspect.signature(FUNCTIONS[name])
    sections = reference.sections_of(FUNCTIONS[name])
    arguments = [argument.lstrip("*") for argument in reference.entries_in(sections.get("Args", ""))]
    assert arguments == [argument for argument in signature.parameters if argument != "self"]
    assert ("Returns" in sections) == (signature.return_annotation is not None)
    assert "Raises" in sections or not arguments


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(reference.sections_of(FUNCTIONS[name])["Example"], {}, name, None, 0)
    complaints = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=complaints.append)
    assert outcome.attempted
    assert not outcome.failed, "".join(complaints)


def test_the_reference_is_up_to_date():
    assert reference.PAGE.read_text("utf-8") == reference.page(), "Run make docs."
