"""Has numba optimise a kernel only as part of the entry kernels that call it.

It would optimise each kernel together with all below it, and make machine code of that, so that the
innermost were compiled again at every level of calls.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Fragment(JITCodeLibrary):
    """Code that is linked into its callers, and never runs by itself."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)
    attribute: str

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration and function.linkage != "internal":
                function.attributes.add(self.attribute)
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """Left to the entry kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Inlined(Compiler):
    # Not numba's `forceinline`: callees inherit that, and are compiled once for each set of flags.
    attribute = "alwaysinline"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Fragment(self.state.targetctx.codegen(), "kernel")
        self.state.library.attribute = self.attribute


class Called(Inlined):
    attribute = "noinline"
