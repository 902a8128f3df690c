"""Each public name has help in the numpydoc form, whose examples run. ruff checks its layout."""

import doctest
import inspect

import docstring_parser
import pytest

from scripts.public import MODULES, RETURNED, names_in
from wflo_lib import InputError, Study

PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in MODULES
    for name, thing in names_in(module).items()
}
CALLED = [
    name
    for name, thing in PUBLIC.items()
    if callable(thing) and thing not in (*RETURNED, InputError, Study.replace)
]
WITH_EXAMPLES = [name for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")]


def parsed(name):
    text = inspect.getdoc(PUBLIC[name])
    return docstring_parser.parse(text, docstring_parser.DocstringStyle.NUMPYDOC)


def test_each_name_opens_with_a_sentence():
    assert not [name for name in PUBLIC if not (parsed(name).short_description or "").endswith(".")]


def test_each_parameter_has_its_type_and_meaning_in_order():
    for name in CALLED:
        parameters = [each for each in parsed(name).params if each.args[0] != "attribute"]
        listed = [word.strip("*") for each in parameters for word in each.arg_name.split(", ")]
        taken = [each for each in inspect.signature(PUBLIC[name]).parameters if each != "self"]
        assert listed == taken, name
        assert all(each.description for each in parameters), name
        assert all(each.type_name or "*" in each.arg_name for each in parameters), name


def test_each_function_says_what_it_returns():
    for name in CALLED:
        if inspect.isfunction(PUBLIC[name]):
            gives = inspect.signature(PUBLIC[name]).return_annotation not in (None, "None")
            assert bool(parsed(name).returns) == gives, name


def test_no_signature_spells_out_numpys_private_types():
    assert not [name for name in CALLED if "numpy._typing" in str(inspect.signature(PUBLIC[name]))]


def test_each_class_that_users_receive_lists_its_attributes():
    for name, thing in PUBLIC.items():
        if thing in RETURNED:
            listed = {word for each in parsed(name).params for word in each.arg_name.split(", ")}
            assert listed and listed <= {*dir(thing), *thing.__annotations__}, name


def test_the_main_names_have_examples():
    main = "Study load_study read_wind evaluate optimize sweep compare export Plan wakes.jensen"
    assert {f"wflo_lib.{name}" for name in main.split()} <= set(WITH_EXAMPLES)


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_runs_as_it_stands(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert outcome.attempted and not outcome.failed, "".join(report)
