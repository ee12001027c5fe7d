"""Read a file of parameters so that each value stays what was typed."""

import ast
import contextlib
from pathlib import Path
from typing import Any

import yaml

from gacore.measurements.text_files import read_text
from gacore.problem.settings import coerce


class _AsTyped(yaml.SafeLoader):
    """YAML's own rules make 8 of `010`, 90 of `1:30`, a date of `2024-10-01` and false of `no`."""

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        if not isinstance(node, yaml.ScalarNode) or node.tag.endswith((":null", ":str")):
            return super().construct_object(node, deep)
        with contextlib.suppress(ValueError):  # such as the date 2024-13-01
            value = super().construct_object(node, deep)
            if isinstance(value, int | float) and repr(value).lower() == node.value.lower():
                return value
        return node.value

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if key.start_mark.column == 0:  # parameters' names ignore case
                name = name.lower().replace("-", "_")
            if name in lines:
                raise yaml.YAMLError(f"{key.value} is set twice, on lines {lines[name]} and {line}.")
            lines[name] = line
        return super().construct_mapping(node, deep)


def read_parameters(path: Path) -> dict[str, Any]:
    """A value that would not print as it was typed stays text, for `like_default` and the notebook to read."""
    try:
        parameters = yaml.load(read_text(path), _AsTyped)
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(parameters, dict):
        raise ValueError(f"{path} must hold lines of the form `name: value`.")
    return parameters


def like_default(value: Any, default: str) -> Any:
    """Text as a number or a truth value, where the source of the notebook's `default` shows that one is meant."""
    try:
        return _like(value, ast.literal_eval(default))
    except (ValueError, SyntaxError):
        return value


def _like(value: Any, default: Any) -> Any:
    if isinstance(value, list) and isinstance(default, list | tuple) and default:
        return [_like(item, default[0]) for item in value]
    if isinstance(value, dict) and isinstance(default, dict):
        return {key: _like(item, default.get(key)) for key, item in value.items()}
    if isinstance(value, str) and isinstance(default, int | float):
        for kind in (type(default), float):
            with contextlib.suppress(ValueError):
                return coerce("value", int(value, 16) if value.startswith("0x") else value, kind)
    return value
