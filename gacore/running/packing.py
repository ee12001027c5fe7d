"""Pack jobs for another process, with the user's own modules as they are at this moment.

A plain pickle only names a module, and a worker would then use whichever version it had imported.
"""

import contextlib
import functools
import importlib.util
import io
import marshal
import pickle
import random
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from gacore.origins import facts_of, is_own, names_in

_GENERATORS = (np.random.BitGenerator, np.random.SeedSequence, random.Random)
_CACHED_FUNCTION = type(functools.cache(len))
_IMPORT_MACHINERY = {"__builtins__", "__cached__", "__loader__", "__path__", "__spec__", "__warningregistry__"}


class LeftBehind(BaseException):
    """A worker needs something that could not be packed. Not an Exception, so that no objective swallows it."""


def pack(cargo: Any) -> bytes:
    """`cargo`, then the contents of each own module that it leads to, then the installed constants that it names."""
    file = io.BytesIO()
    with _Packer(file) as packer:
        packer.dump(cargo)
        for module in packer.own_modules:  # which grows on the way
            packer.dump((_Namespace(module), _contents(module)))
        packer.dump(None)
        packer.dump((list(packer.installed_constants()), list(packer.generators)))
    return file.getvalue()


def unpack(parcel: bytes) -> tuple[Any, list[Any]]:
    """The cargo, and the random generators in it. The own modules of any earlier parcel are forgotten."""
    for name, module in list(sys.modules.items()):
        if name in _replicas or (_travels(module) and "__file__" in vars(module)):
            del sys.modules[name]
    _replicas.clear()
    while _overridden:
        setattr(*_overridden.pop())
    importlib.invalidate_caches()
    unpickler = pickle.Unpickler(io.BytesIO(parcel))
    cargo = unpickler.load()
    for namespace, contents in iter(unpickler.load, None):
        namespace.update(contents)
    constants, generators = unpickler.load()
    for module, name, value in constants:
        _overridden.append((module, name, getattr(module, name, None)))
        setattr(module, name, value)
    return cargo, generators


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: Any, **options: Any) -> None:
        super().__init__(file, protocol=5, **options)
        self.own_modules: list[ModuleType] = []
        self.mentioned_modules: set[ModuleType] = set()  # those whose attributes the packed code can look up
        self.names: set[str] = set()
        self.generators: list[Any] = []
        self._undo = contextlib.ExitStack()
        self._importable: dict[str, list[ModuleType]] = {}
        for name, module in list(sys.modules.items()):
            if _travels(module):
                for spelling in {name, *(name.split(".", dots)[-1] for dots in range(name.count(".") + 1))}:
                    self._importable.setdefault(spelling, []).append(module)

    def __enter__(self) -> "_Packer":
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType):
            self.mentioned_modules.add(thing)
            if _travels(thing):
                self._take_along(thing)
                folders = list(thing.__path__) if "__path__" in vars(thing) else None
                return _replica, (thing.__name__, vars(thing).get("__file__"), folders)
        elif isinstance(thing, CodeType):
            self._note_names(thing)
            return marshal.loads, (marshal.dumps(thing),)  # keeps the file's name for tracebacks
        elif isinstance(thing, type):
            self._take_along(sys.modules.get(thing.__module__))
        elif isinstance(thing, FunctionType):
            return self._reduce_function(thing)
        elif isinstance(thing, _CACHED_FUNCTION) and is_own(sys.modules.get(thing.__module__)):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        elif place := _installed_marker(thing):
            return getattr, place
        elif thing is _global_generator("numpy") or thing is _global_generator("random"):
            return _global_generator, ("random" if isinstance(thing, random.Random) else "numpy",)
        elif isinstance(thing, (*_GENERATORS, np.random.RandomState)):
            self.generators.append(thing)
        return super().reducer_override(thing)

    def installed_constants(self) -> Iterator[tuple[ModuleType, str, Any]]:
        """Public plain values of installed packages that the packed code names: the user may have set one."""
        for module in self.mentioned_modules:
            if not is_own(module) and module.__name__.partition(".")[0] not in sys.stdlib_module_names:
                for name in self.names & vars(module).keys():
                    if not name.startswith("_") and _is_plain(vars(module)[name]):
                        yield module, name, vars(module)[name]

    def _reduce_function(self, function: FunctionType) -> Any:
        self._take_along(sys.modules.get(function.__module__))
        home = sys.modules.get(function.__globals__.get("__name__", ""))  # after a decorator, another module
        if home is None or vars(home) is not function.__globals__:
            return super().reducer_override(function)
        self._take_along(home)
        recipe = super().reducer_override(function)
        if is_own(home):
            return recipe
        if home.__name__.partition(".")[0] not in ("gacore", "cloudpickle", "numpy"):
            self.mentioned_modules.add(home)
            self.names.update(names_in(function.__code__))
        if recipe is NotImplemented:  # it goes by name
            return recipe
        # An installed decorator's wrapper uses the worker's own copy of its package.
        make, (code, _, *rest), (attributes, slots), *more = recipe
        return make, (code, _Namespace(home), *rest), (attributes, slots | {"__globals__": {}}), *more

    def _note_names(self, code: CodeType) -> None:
        """An import within a function must find the caller's version of the module too."""
        self.names.update(names_in(code))
        for name in (*code.co_names, *(constant for constant in code.co_consts if isinstance(constant, str))):
            for module in self._importable.get(name, ()):
                self._take_along(module)

    def _take_along(self, module: Any) -> None:
        if module in self.own_modules or not _travels(module):
            return
        self.own_modules.append(module)
        self.globals_ref[id(vars(module))] = _Namespace(module)  # its functions share the replica's globals
        if module.__name__ in sys.modules.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self._undo.callback(cloudpickle.unregister_pickle_by_value, module)
        self._take_along(sys.modules.get(module.__name__.rpartition(".")[0]))


def _travels(module: Any) -> bool:
    """Of a script or notebook, cloudpickle already takes along what each function uses."""
    return is_own(module) and module.__name__ not in ("__main__", "__mp_main__")


def _contents(module: ModuleType) -> dict[str, Any]:
    """What cannot be pickled stays behind, since the job may never ask for it."""
    contents = {name: value for name, value in vars(module).items() if name not in _IMPORT_MACHINERY}
    if not _obstacle(contents):
        return contents
    missing = {name: f"{module.__name__}.{name}: {why}" for name in contents if (why := _obstacle(contents[name]))}
    contents = {name: value for name, value in contents.items() if name not in missing}
    return contents | {"__getattr__": functools.partial(_look_up, missing, contents.get("__getattr__"))}


def _look_up(missing: dict[str, str], modules_own: Callable[[str], Any] | None, name: str) -> Any:
    if name in missing:
        raise LeftBehind(missing[name])
    if modules_own is None:
        raise AttributeError(f"The module has no attribute {name!r}.")
    return modules_own(name)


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


class _Namespace:
    """Arrives as the dict of a module, or of its replica."""

    def __init__(self, module: ModuleType) -> None:
        self.module = module

    def __reduce__(self) -> tuple[Any, ...]:
        return vars, (self.module,)


_replicas: dict[str, ModuleType] = {}
_overridden: list[tuple[ModuleType, str, Any]] = []


def _replica(name: str, file: str | None, folders: list[str] | None) -> ModuleType:
    if name not in _replicas:
        spec = file and importlib.util.spec_from_file_location(name, file, submodule_search_locations=folders)
        _replicas[name] = sys.modules[name] = importlib.util.module_from_spec(spec) if spec else ModuleType(name)
        if folders is not None:
            _replicas[name].__path__ = folders
    return _replicas[name]


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _global_generator(library: str) -> Any:
    """The one behind `np.random.normal` or `random.gauss`, which each block seeds: it must not be copied."""
    function: Any = np.random.normal if library == "numpy" else random.gauss
    return function.__self__
