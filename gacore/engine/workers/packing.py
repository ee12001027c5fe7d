"""Pack jobs for another process, with the user's own modules as they are at this moment.

A plain pickle only names a module, and a worker would then use whichever version it had imported.
"""

import contextlib
import functools
import io
import marshal
import pickle
import random
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from gacore.engine.generators import global_generator
from gacore.engine.origins import facts_of, is_own, names_in
from gacore.engine.workers import unpacking

_CACHED_FUNCTION = type(functools.cache(len))
_IMPORT_MACHINERY = {"__builtins__", "__cached__", "__loader__", "__path__", "__spec__", "__warningregistry__"}


def pack(content: Any) -> bytes:
    """`content`, then the attributes of each own module that it leads to, and the installed constants that it names."""
    file = io.BytesIO()
    with _Packer(file) as packer:
        packer.dump(content)
        specs = [vars(module).get("__spec__") for module in packer.named_modules]
        for owner in packer.unfinished:  # which grows on the way
            packer.dump((owner, packer.hooks[owner] if isinstance(owner, type) else _contents(owner)))
        packer.dump(None)
        packer.dump(list(packer.installed_constants()))
    loaded = [spec for spec in specs if spec and not getattr(spec, "_initializing", False)]
    return pickle.dumps(([(spec.name, spec.origin, id(spec)) for spec in loaded], file.getvalue()), protocol=5)


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: Any, **options: Any) -> None:
        super().__init__(file, protocol=5, **options)
        self.unfinished: list[Any] = []  # own modules and classes whose attributes are yet to be sent
        self.hooks: dict[type, dict[str, Any]] = {}
        self.named_modules: list[ModuleType] = []  # own ones that a plain pickle would have a worker import
        self.mentioned_modules: set[ModuleType] = set()  # those whose attributes the packed code can look up
        self.names: set[str] = set()
        self._undo = contextlib.ExitStack()
        self._importable: dict[str, list[ModuleType]] = {}
        for name, module in list(sys.modules.items()):
            if _is_sent_along(module):
                for spelling in {name, *(name.split(".", dots)[-1] for dots in range(name.count(".") + 1))}:
                    self._importable.setdefault(spelling, []).append(module)

    def __enter__(self) -> "_Packer":
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType):
            self.mentioned_modules.add(thing)
            if _is_sent_along(thing):
                self._take_along(thing, by_name=True)
                return _replica_of(thing).recipe
        elif isinstance(thing, CodeType):
            self._note_names(thing)
            return marshal.loads, (marshal.dumps(thing),)  # keeps the file's name for tracebacks
        elif isinstance(thing, type):
            return self._reduce_class(thing)
        elif isinstance(thing, FunctionType):
            return self._reduce_function(thing)
        elif isinstance(thing, _CACHED_FUNCTION) and is_own(sys.modules.get(thing.__module__)):
            return unpacking.cached, (thing.__wrapped__, thing.cache_parameters())
        elif type(thing) is functools.cached_property:
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        elif type(thing) is np.ndarray and type(base := thing.base) is np.ndarray:
            is_read_only = thing.__array_interface__["data"][1]  # `flags.writeable` warns for a broadcast array
            if base.flags.forc and not is_read_only and thing.size and not base.dtype.hasobject:  # shared memory
                offset = thing.ctypes.data - base.ctypes.data
                return unpacking.view, (base, offset, thing.shape, thing.strides, thing.dtype)
        elif type(thing).__module__.partition(".")[0] == "pandas" and hasattr(type(thing), "iloc"):
            return thing.copy().__reduce_ex__(5)  # tables share memory only until one of them is written to
        elif thing is global_generator("numpy") or thing is global_generator("random"):
            return global_generator, ("random" if isinstance(thing, random.Random) else "numpy",)
        elif place := _installed_marker(thing):
            return getattr, place
        return super().reducer_override(thing)

    def installed_constants(self) -> Iterator[tuple[ModuleType, str, Any]]:
        """Public plain values of installed packages that the packed code names: the user may have set one."""
        for module in self.mentioned_modules:
            if not is_own(module) and module.__name__.partition(".")[0] not in sys.stdlib_module_names:
                for name in self.names & vars(module).keys():
                    if not name.startswith("_") and _is_plain(vars(module)[name]):
                        yield module, name, vars(module)[name]

    def _reduce_class(self, kind: type) -> Any:
        """Hooks that run when a class is made are set last. What they did here, say to a registry, comes as data."""
        self._take_along(sys.modules.get(kind.__module__), by_name="<" not in kind.__qualname__)
        recipe = super().reducer_override(kind)
        if recipe is NotImplemented or len(recipe) == 2:  # it goes by name
            return recipe
        make, arguments, (attributes, slots), *more = recipe
        hooks = {"__init_subclass__", *(["__new__", "__init__"] if issubclass(kind, type) else [])} & attributes.keys()
        if hooks:
            self.hooks[kind] = {name: attributes.pop(name) for name in hooks}
            self.unfinished.append(kind)
        return unpacking.new_class, (make, *arguments), (attributes, slots), *more

    def _reduce_function(self, function: FunctionType) -> Any:
        self._take_along(sys.modules.get(function.__module__), by_name="<" not in function.__qualname__)
        home = sys.modules.get(function.__globals__.get("__name__", ""))  # after a decorator, another module
        if home is None or vars(home) is not function.__globals__:
            return super().reducer_override(function)
        self._take_along(home)
        recipe = super().reducer_override(function)
        if is_own(home):
            if _is_sent_along(home) and recipe is not NotImplemented and not isinstance(recipe[1][1], _Recipe):
                raise RuntimeError("this version of cloudpickle does not keep a module's functions together")
            return recipe
        if home.__name__.partition(".")[0] not in ("gacore", "cloudpickle", "numpy"):
            self.mentioned_modules.add(home)
            self.names.update(names_in(function.__code__))
        if recipe is NotImplemented:  # it goes by name
            return recipe
        # An installed decorator's wrapper uses the worker's own copy of its package.
        make, (code, _, *rest), (attributes, slots), *more = recipe
        return make, (code, _Recipe(vars, home), *rest), (attributes, slots | {"__globals__": {}}), *more

    def _note_names(self, code: CodeType) -> None:
        """An import within a function must find the caller's version of the module too."""
        self.names.update(names_in(code))
        for name in (*code.co_names, *(constant for constant in code.co_consts if isinstance(constant, str))):
            for module in self._importable.get(name, ()):
                self._take_along(module)

    def _take_along(self, module: Any, by_name: bool = False) -> None:
        if not _is_sent_along(module):
            return
        if by_name and module not in self.named_modules:
            self.named_modules.append(module)
        if module in self.unfinished:
            return
        self.unfinished.append(module)
        self.globals_ref[id(vars(module))] = _Recipe(vars, _replica_of(module))  # its functions' globals
        if module.__name__ in sys.modules.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self._undo.callback(cloudpickle.unregister_pickle_by_value, module)
        self._take_along(sys.modules.get(module.__name__.rpartition(".")[0]))


def _is_sent_along(module: Any) -> bool:
    """Of a script or notebook, cloudpickle already takes along what each function uses."""
    return is_own(module) and module.__name__ not in ("__main__", "__mp_main__")


def _contents(module: ModuleType) -> dict[str, Any]:
    """What cannot be pickled stays behind, since the job may never ask for it."""
    contents = {name: value for name, value in vars(module).items() if name not in _IMPORT_MACHINERY}
    if not _obstacle(contents):
        return contents
    missing = {name: f"{module.__name__}.{name}: {why}" for name in contents if (why := _obstacle(contents[name]))}
    contents = {name: value for name, value in contents.items() if name not in missing}
    return contents | {"__getattr__": functools.partial(unpacking.look_up, missing, contents.get("__getattr__"))}


def _obstacle(thing: Any) -> Exception | None:
    try:
        with _Packer(io.BytesIO(), buffer_callback=lambda _: None) as trial:  # without copying arrays
            trial.dump(thing)
    except Exception as error:
        return error
    return None


def _installed_marker(marker: object) -> tuple[Any, str] | None:
    """Where a package keeps this object without contents. It knows its marker by identity, so a copy will not do."""
    homes = list(sys.modules.values()) if type(marker) is object else [sys.modules.get(type(marker).__module__)]
    is_empty = type(marker) is object or getattr(marker, "__dict__", None) == {}
    modules = (module for module in homes if is_empty and not is_own(module))
    return next(((m, name) for m in modules for name, value in facts_of(m).items() if value is marker), None)


def _is_plain(value: Any) -> bool:
    if type(value) in (list, tuple, dict):
        return all(map(_is_plain, value.items() if isinstance(value, dict) else value))
    return type(value) in (bool, int, float, str, np.ndarray) or isinstance(value, np.number)


class _Recipe:
    """Arrives as the result of a call."""

    def __init__(self, function: Any, *arguments: Any) -> None:
        self.recipe = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self.recipe


def _replica_of(module: ModuleType) -> _Recipe:
    folders = list(module.__path__) if "__path__" in vars(module) else None
    return _Recipe(unpacking.replica, module.__name__, vars(module).get("__file__"), folders)
