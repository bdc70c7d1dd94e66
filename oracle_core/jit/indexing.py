"""In a kernel, an index that is computed never counts from the end. Only a constant does, as in `starts[-1]`.

Numba would test the sign of each index, and that lies on the way to every read and write. Here each is cast
to an unsigned integer, which needs no test. With NUMBA_BOUNDSCHECK=1, a negative one is an IndexError.
"""

from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass


@register_pass(mutates_CFG=False, analysis_only=False)
class UnsignedIndexes(FunctionPass):  # type: ignore[misc]
    _name = "reach_oracle_unsigned_indexes"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            block.body = [new for old in block.body for new in (*_cast_index(state, old), old)]
        return True


def _cast_index(state: Any, statement: Any) -> Iterator[Any]:
    """If the statement reads or writes an element, give it an unsigned index, and yield what makes that."""
    access = statement.value if isinstance(statement, ir.Assign) else statement
    if not (isinstance(access, ir.SetItem) or (isinstance(access, ir.Expr) and access.op == "getitem")):
        return
    signature = state.calltypes[access]
    container, index, *value = signature.args
    if isinstance(container, types.Array) and isinstance(index, types.Integer) and index.signed:
        unsigned = access.index.scope.make_temp(access.loc)
        state.typemap[unsigned.name] = types.uint64
        yield ir.Assign(ir.Expr.cast(access.index, access.loc), unsigned, access.loc)
        del state.calltypes[access]
        access.index = unsigned
        state.calltypes[access] = signature.replace(args=(container, types.uint64, *value))
