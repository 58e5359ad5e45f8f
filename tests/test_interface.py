"""What holds for the library as a whole: its help, its names and its boundaries."""

import ast
import inspect
import re
import textwrap
from collections import Counter
from importlib import import_module

import pytest
from toy import ROOT

LIBRARY = ROOT / "lib/relbook"
CONTENTS = (LIBRARY / "workbook/_book/_site/contents.txt").read_text("utf-8")
PACKAGES = re.findall(r"(?m)^reference/(\S+)", CONTENTS)
SOURCES = {
    path.relative_to(LIBRARY): ast.parse(path.read_text("utf-8")) for path in LIBRARY.rglob("*.py")
}


def public(package):
    """Each public function, class and method, by name."""
    module = import_module(package)
    for name in module.__all__:
        thing = getattr(module, name)
        if not getattr(thing, "__module__", "").startswith("relbook"):
            continue  # a constant, or a name for a type
        if inspect.isclass(thing) or inspect.isfunction(thing):
            yield name, thing
        for member, method in inspect.getmembers(thing) if inspect.isclass(thing) else ():
            is_method = inspect.isfunction(method) or inspect.ismethod(method)
            if is_method and member[0] != "_" and method.__module__.startswith("relbook"):
                yield f"{name}.{member}", method


def arguments(thing):
    found = inspect.signature(thing).parameters if not inspect.isclass(thing) else {}
    return [name for name in found if name != "self"]


def signature(node):
    """The arguments of a function, or else the field of a class itself."""
    return ast.walk(node.args) if isinstance(node, ast.FunctionDef) else [node]


def is_trivial(name, thing):
    """A method of one or two statements, besides its docstring."""
    (node,) = ast.parse(textwrap.dedent(inspect.getsource(thing))).body
    return "." in name and len(node.body) <= 3


def test_the_reference_covers_every_package():
    listed = {path.parent.name for path in LIBRARY.glob("*/__init__.py")} - {"papers"}
    assert {f"relbook.{name}" for name in listed} <= set(PACKAGES)


@pytest.mark.parametrize("package", PACKAGES)
def test_shift_tab_helps(package):
    lacking = []
    for name, thing in public(package):
        text = inspect.getdoc(thing) or ""
        section = text.partition("Parameters\n----")[2]
        lacking += [f"{name}: {word}" for word in arguments(thing) if word not in section]
        lacking += [f"{name}: an example"] * (">>> " not in text and not is_trivial(name, thing))
        if not inspect.isclass(thing) and str(thing.__annotations__.get("return")) != "None":
            lacking += [f"{name}: Returns"] * (not re.search(r"(Returns|Yields)\n---", text))
    assert lacking == []


@pytest.mark.parametrize("package", PACKAGES)
def test_no_public_signature_has_a_bare_any(package):
    bare = []
    for name, thing in public(package):
        (node,) = ast.parse(textwrap.dedent(inspect.getsource(thing))).body
        inner = node.body if isinstance(node, ast.ClassDef) else [node]
        parts = [n for n in inner if getattr(n, "name", "__init__") in ("__init__", node.name)]
        hints = [getattr(n, "annotation", None) for part in parts for n in signature(part)]
        hints += [getattr(part, "returns", None) for part in parts]
        bare += [name for hint in hints if hint and ast.unparse(hint) == "Any"]
    assert bare == []


def test_no_class_name_means_two_things():
    nodes = (node for tree in SOURCES.values() for node in tree.body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_package_reaches_into_anothers_private_modules():
    reaching = []
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("relbook."):
                _, package, *inner = node.module.split(".")
                private = [n for n in (*inner, *(a.name for a in node.names)) if n[0] == "_"]
                if private and package != path.parts[0] and path.name != "__main__.py":
                    reaching.append(f"{path}: {node.module}")
    assert reaching == []


@pytest.mark.parametrize("package", PACKAGES)
def test_signatures_read_as_they_are_written(package):
    """An evaluated annotation is shown with the module of every type in it, private ones too."""
    things = [(n, t) for n, t in public(package) if not n.endswith(("Error", "Warning"))]
    shown = {name: str(inspect.signature(thing)) for name, thing in things}
    pattern = r"\._\w|relbook\.|numpy\.|pandas\.|typing\.|collections\.|ForwardRef"
    assert [name for name, text in shown.items() if re.search(pattern, text)] == []
