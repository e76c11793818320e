"""An entry kernel's machine code as bytes, and back.

numba saves LLVM's bitcode beside it, and would read all that at each start. But only a caller that
is being compiled needs more of it than the names that it defines.
"""

import functools
import pickle
from typing import Any

from llvmlite import binding, ir
from numba.core import compiler, serialize


def pack(compiled: Any) -> bytes:
    (name, kind, (machine_code, bitcode)), *rest = compiled._reduce()
    names = _names_alone(compiled.library._get_module_for_linking())
    return bytes(serialize.dumps((bitcode, (name, kind, (machine_code, names)), *rest)))


def unpack(packed: bytes, target_context: Any) -> Any:
    bitcode, *parts = pickle.loads(packed)
    compiled = compiler.CompileResult._rebuild(target_context, *parts)
    compiled.library._get_module_for_linking = functools.partial(binding.parse_bitcode, bitcode)
    return compiled


def _names_alone(module: Any) -> bytes:
    """The bitcode of a module that defines the same names, each as one byte."""
    outline, byte = ir.Module(), ir.IntType(8)
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name and not symbol.is_declaration:
            ir.GlobalVariable(outline, byte, symbol.name).initializer = byte(0)
    return bytes(binding.parse_assembly(str(outline)).as_bitcode())
