"""YAML with no guessing: every scalar stays text until its parameter's type reads it."""

from pathlib import Path
from typing import Any

import yaml

from relbook._errors import InputError
from relbook._text import read_text
from relbook.workbook._values import MAX_LIST

MAX_BYTES = 1_000_000
_MAX_DEPTH = 10
_MAX_VALUES = 20_000


class _Loader(yaml.BaseLoader):
    depth = values = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Refuse what is too large as it is read, since reading all of it would take long."""
        self.values += 1
        for is_reached, problem in (
            (self.depth == _MAX_DEPTH, f"lists are nested more than {_MAX_DEPTH} deep"),
            (index == MAX_LIST, f"a list may have at most {MAX_LIST} values"),
            (self.values > _MAX_VALUES, f"a file may have at most {_MAX_VALUES} values"),
        ):
            if is_reached:
                raise yaml.MarkedYAMLError(None, None, problem, self.peek_event().start_mark)
        self.depth += 1
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def construct_scalar(self, node: Any) -> Any:
        is_null = node.style is None and node.value in ("", "~", "null", "Null", "NULL")
        return None if is_null else node.value

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"{key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read(path: Path) -> dict[str, Any]:
    """A file of ``name: value`` lines."""
    text = read_text(path, limit=MAX_BYTES).replace("\xa0", " ")
    text = "\n".join(line.rstrip() for line in text.expandtabs(4).split("\n"))
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}.") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not YAML: {str(error).splitlines()[0]}.") from None
    if content is None:
        raise InputError(f"{path} is empty. Write one parameter a line, as in 'name: value'.")
    if not isinstance(content, dict) or None in content:
        raise InputError(f"{path}: write one parameter a line, as in 'name: value'.")
    return content


def dump(content: dict[str, Any]) -> str:
    """Text that `read` gives back."""
    flat = any(isinstance(value, list) for value in content.values())
    return yaml.safe_dump(
        content, sort_keys=False, allow_unicode=True, default_flow_style=None if flat else False
    )
