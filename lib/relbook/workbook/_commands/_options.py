"""The option that several commands share: ``-p NAME VALUE``."""

from relbook._errors import InputError


def settings(pairs: list[str] | None) -> dict[str, str]:
    given: dict[str, str] = {}
    for pair in pairs or ():
        name, joined, value = pair.partition("=")
        if not joined:
            raise InputError(f"-p {name} needs a value, as in -p {name} 4.")
        if name in given:
            raise InputError(f"Parameter {name!r} is given twice. A list is written '[1, 2]'.")
        given[name] = value
    return given
