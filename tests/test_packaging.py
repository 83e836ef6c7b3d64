"""What gets installed: the versions allowed, the interpreter that ./run picks, and the files shipped."""

from pydantic_core import SchemaSerializer, to_jsonable_python

from gmxb.schema import Fee, Parameters


def test_parameters_are_built_only_when_serialised():
    class Inner(Parameters):
        fee: Fee

    class Outer(Parameters):
        inner: Inner

    inner = Outer(inner={"fee": "1%"}).inner
    assert not Inner.__pydantic_complete__
    # Before pydantic 2.14, to_jsonable_python takes nothing else.
    assert isinstance(inner.__pydantic_serializer__, SchemaSerializer)
    assert to_jsonable_python({"cases": [inner]}) == {"cases": [{"fee": 0.01}]}
