"""Numba's compiler, without the work that kernels do not need.

For every function, Numba builds an entry from Python and makes machine code, and it optimises the function
again inside each caller. Here a kernel's body is optimised once and kept as LLVM code. Only a kernel that
Python calls gets an entry and machine code. The passes that optimise a body are Numba's.

This leans on Numba's internals, so `jit` uses it only with the versions on which it was tested.
"""

import copy
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from numba.core import codegen, compiler, imputils, registry, types
from numba.core.environment import Environment
from numba.core.runtime import rtsys
from numba.core.typing import templates

from tsdea.compiled.cache import KernelCache
from tsdea.compiled.pipeline import Pipeline

# LLVM inlines about 50 instructions, and a few times that with its bonuses. A longer body stays a call.
_LONGEST_INLINED = 400


class _Code(codegen.JITCodeLibrary):
    """A kernel's body and all that it calls, optimised but not turned into machine code."""

    long = False

    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(generator, name)
        self._long_callees: dict[_Code, None] = {}

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _Code) and library.long:
            self._long_callees[library] = None
        else:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:  # Numba sets up a whole optimiser for these too
                passes, builder = self.codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for callee in self._long_callees:
            self._final_module.link_in(callee._get_module_for_linking(), preserve=True)

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _EntryCode(codegen.JITCodeLibrary):
    """The conversion of arguments and results, around a body that is optimised already."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:  # quick to compile: it spends its time in Python's own functions
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")

    def _optimize_final_module(self) -> None:
        pass


class _Cache(KernelCache):
    def prepare(self, context: Any) -> None:
        """Machine code needs only the allocator. Numba would also import all that it can compile."""
        rtsys.initialize(context)


class _Body(NamedTuple):
    code: _Code
    description: Any
    environment: Any
    signature: Any


class Kernel(registry.CPUDispatcher):
    """A function that Python and other kernels can call."""

    _compiler: Any
    targetctx: Any

    def __init__(self, function: Any, locals: Any = None, targetoptions: Any = None) -> None:
        super().__init__(function, locals, targetoptions)
        self._bodies: dict[tuple[Any, ...], _Body] = {}
        self._cache = _Cache(function, entry="lean")
        self._compiler._compile_core = self._compile_entry
        members = {"key": function, "generic": lambda _, args, keywords: self._type_call(args, keywords)}
        self._callee_type = types.Function(type(function.__name__, (templates.AbstractTemplate,), members))
        imputils.lower_builtin(function, types.VarArg(types.Any))(self._emit_call)

    @property
    def _numba_type_(self) -> Any:
        """What other kernels see."""
        return self._callee_type

    def _type_call(self, args: Any, keywords: Any) -> Any:
        parameters, args = self._compiler.fold_argument_types(args, keywords)
        return self._body(tuple(args)).signature.replace(pysig=parameters)

    def _emit_call(self, context: Any, builder: Any, signature: Any, args: Any) -> Any:
        body = self._body(signature.args)
        context.add_linking_libs([body.code])
        return imputils.user_function(body.description, ())(context, builder, signature, args)

    def _body(self, args: tuple[Any, ...]) -> _Body:
        if args not in self._bodies:
            body = self._cache.load("body", args, self.targetctx, self._restore)
            if body is None:
                body = self._compile_body(args)
                self._cache.save("body", args, self.targetctx, body.code, lambda: _flatten(body))
            self._bodies[args] = body
        return self._bodies[args]

    def _compile_body(self, args: tuple[Any, ...]) -> _Body:
        flags: Any = compiler.Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        code = _Code(self.targetctx.codegen(), self.py_func.__qualname__)
        result = compiler.compile_extra(
            self.typingctx, self.targetctx, self.py_func, args, None, flags, {}, code, Pipeline
        )
        code.finalize()
        code.long = str(code.get_function(result.fndesc.mangled_name)).count("\n") > _LONGEST_INLINED
        result.fndesc.typemap = result.fndesc.calltypes = None  # large, and not to be pickled
        return _Body(code, result.fndesc, result.environment, result.signature)

    def _restore(self, bitcode: bytes, long: bool, *rest: Any) -> _Body:
        code = _Code(self.targetctx.codegen(), self.py_func.__qualname__)
        code._final_module, code.long = llvm.parse_bitcode(bitcode), long
        code._finalize_final_module()
        return _Body(code, *rest)

    def _compile_entry(self, args: Any, _: Any) -> Any:
        context = self.targetctx
        with _no_collection():
            context.refresh()
            body = self._body(tuple(args))
            # The entry keeps constants in its environment, so the body's, which callers hold, will not do.
            description = copy.copy(body.description)
            description.env_name += "_entry"
            environment = Environment.from_fndesc(description)
            code = _EntryCode(context.codegen(), self.py_func.__qualname__)
            code.enable_object_caching()
            code.add_linking_library(body.code)
            code.add_linking_library(rtsys.library)
            with context.push_code_library(code):
                context.subtarget(enable_nrt=True).create_cpython_wrapper(
                    code, description, environment, None
                )
            result = compiler.compile_result(
                typing_context=self.typingctx,
                target_context=context,
                entry_point=context.get_executable(code, description, environment),
                library=code,
                signature=body.signature,
                fndesc=description,
                environment=environment,
                objectmode=False,
                lifted=(),
            )
        for used in result._find_referenced_environments():  # `print` needs its kernel's
            code.codegen.set_env(used.env_name, used)
        return result


def _flatten(body: _Body) -> tuple[Any, ...]:
    return body.code._final_module.as_bitcode(), body.code.long, *body[1:]


@contextmanager
def _no_collection() -> Iterator[None]:
    """Compiling makes millions of objects. Searching them for cycles meanwhile takes a tenth of its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
