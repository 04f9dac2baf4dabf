"""Describe all that a user's program can rely on. Run it at a release, and keep its output."""

import argparse
import contextlib
import inspect
import io
import json
import tempfile

import hybridmimo as hm
from hybridmimo import _cli, book, hardware, style, theory
from hybridmimo.book._site.parameters import all_parameters


def signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def public_names():
    """From each dotted name to its signature, or to None where it cannot be called."""
    names = {}
    for module in (hm, theory, hardware, style, book, book.check):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            names[path] = signature(value) if callable(value) and not is_error else None
            if inspect.isclass(value):
                for member in [*vars(value), *inspect.get_annotations(value)]:
                    if not member.startswith("_"):
                        method = getattr(value, member, None)
                        is_method = inspect.isfunction(method) or inspect.ismethod(method)
                        names[f"{path}.{member}"] = signature(method) if is_method else None
    return names


def flags():
    """From "command --flag" to its choices."""
    found = {}
    for command, module in _cli._COMMANDS.items():
        module.add_flags(parser := argparse.ArgumentParser())
        for action in parser._actions:
            for flag in action.option_strings:
                found[f"{command} {flag}"] = list(action.choices or ())
    return found


def notebook_parameters():
    return {
        f"{notebook} {name}": [parameter.kind.__name__, repr(parameter.default)]
        for name, users in all_parameters().items()
        for notebook, parameter in users.items()
    }


def json_keys():
    """From each dotted key in the commands' JSON to the type of its value."""

    def flat(path, value):
        yield path, type(value).__name__
        for key, inner in value.items() if isinstance(value, dict) else ():
            yield from flat(f"{path}.{key}", inner)

    commands = {
        "design": "design --antennas 8 --output F.npy --simulate --distribution uniform",
        "evaluate": "evaluate --channel F.npy --antenna-axis 1 --beamformer F.npy --normalize",
    }
    keys = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, command in commands.items():
            with contextlib.redirect_stdout(io.StringIO()) as out:
                _cli.main([*command.split(), "--pairs", "1", "--rf-chains", "5", "--json"])
            keys.update(flat(name, json.loads(out.getvalue())))
    return keys


if __name__ == "__main__":
    parts = (public_names, flags, notebook_parameters, json_keys)
    sections = [
        f'"{part.__name__}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part().items())
        + "\n}"
        for part in parts
    ]
    print("{" + ",\n".join(sections) + "}")
