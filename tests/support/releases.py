"""What a release offers and gives, observed through its command, its public API and its service alone."""

import base64
import dataclasses
import gzip
import inspect
import io
import re
import shlex
import tarfile
import typing
from pathlib import Path

import pyoxigraph
from support.commands import ROOT, ontomarket

from ontomarket import engine
from ontomarket.cli import commands

RECORDINGS = ROOT / "tests" / "releases" / "recordings"
SUFFIXES = {
    "table": "txt",
    "json": "json",
    "csv": "csv",
    "xlsx": "xlsx",
    "html": "html",
    "turtle": "ttl",
    "rdfxml": "rdf",
    "jsonld": "jsonld",
    "ntriples": "nt",
}
TABLES = ("orders", "offers", "periods", "players", "firings", "flows", "contracts", "totals", "refused")

RUNS = {
    "active-periods": ("examples/too-many", {"extend": ["."]}),
    "community-27": (".", {"settings": {"pricing": "LastSellerReached"}}),
    "community-27-tables": (".", {}),
    "community-day": (".", {}),
    "four-prosumers": (".", {"market": "grid"}),
    "market-share": ("examples/rivals-fill-in", {"extend": ["."]}),
    "mibel-conditions": (".", {"market": "mibel"}),
    "mibel-messages": ([".", "invalid/26-offers.rdf"], {"skip_invalid": True}),
    "minimum-income-v2": ("examples/case-study", {"extend": ["."]}),
    "other-vocabulary": ("examples/case-study", {"extend": ["."]}),
    "seller-22": (".", {"market": "nordpool"}),
    "small-producers": ("examples/small-and-large", {"extend": ["."]}),
    "study": ("sunny.csv", {"settings": {"pricing": "PayAsBid", "ties": "ProRata"}}),
    "three-exchanges": (".", {"market": "auction"}),
}
"""The files and options with which each bundled example is run, in its own folder."""

STUDY = "batch sunny.csv cloudy.csv --vary pricing=LastSeller,Marginal --seeds 1-2 --noise 5 --jobs 1"
COMMANDS = {
    "active-periods": {"rules.txt": "rules --extend .", "check.txt": "check ."},
    "community-27": {
        "explain.txt": "explain . --player Library",
        "cfp.ttl": "cfp .",
        "report.json": "validate . --format json",
    },
    "mibel-messages": {
        f"report.{SUFFIXES[format]}": f"validate . invalid/26-offers.rdf --format {format}"
        for format in ("table", "json", "turtle")
    },
    "seller-22": {
        "every-period.json": "run . --market nordpool --set blockTest=EveryPeriod --format json",
        "converted.ttl": "convert . --market nordpool",
        "converted.csv": "convert . --market nordpool --format csv",
    },
    "study": {
        "asymmetric.json": "run sunny.csv --set algorithm=asymmetric --format json",
        "study.json": f"{STUDY} --format json",
    },
    "three-exchanges": {
        f"comparison.{SUFFIXES[format]}": f"compare . --markets mibel,epex,nordpool --format {format}"
        for format in ("table", "json", "csv")
    },
}
"""Further commands in an example's folder, by the name under which their output is recorded."""

READINGS = [
    (holder, path)
    for holder in ("operator", "Ann", "Bo")
    for path in ("/sessions/{}/results?format=json", "/sessions/{}/results?format=turtle")
]
"""Who asks the service for what, once a session is cleared."""


def outputs(example):
    """Return everything that an example gives, by file name. The current folder must be the example's."""
    files, options = RUNS[example]
    result = engine.run(files, engine.Options(**options))
    found = {f"result.{suffix}": engine.render(result, format) for format, suffix in SUFFIXES.items()}
    found["result.html"] = _page_content(found["result.html"])
    found |= {f"{table}.csv": engine.render(result, "csv", table=table) for table in TABLES}
    found |= {f"message-{name}": each for name, each in sorted(engine.result_messages(result).items())[:2]}
    for name, command in COMMANDS.get(example, {}).items():
        done = ontomarket(*shlex.split(command))
        found |= {name: done.stdout_bytes, f"{name}.status": str(done.exit_code).encode()}
    return found


def _page_content(page):
    """Return the data of an HTML page, without the megabytes of script around it."""
    return gzip.decompress(base64.b64decode(re.search(rb">\s*(H4sI[\w+/=]+)", page)[1]))


def interface():
    """Return the commands' options, the public names, and the IRIs that the ontologies declare."""
    return {
        "commands": {name: _options(command) for name, command in commands.commands.items()},
        "python": _public_names(),
        "iris": dict.fromkeys(sorted(_iris()), True),
    }


def _options(command):
    return {
        spelling: {
            "flag": bool(getattr(each, "is_flag", False)),
            "several": each.multiple or each.nargs != 1,
            "required": each.required,
            "choices": dict.fromkeys(getattr(each.type, "choices", ()), True),
        }
        for each in command.params
        for spelling in each.opts
    }


def _public_names():
    """Describe each exported name, and each record that can be reached from one."""
    found, pending = {}, [getattr(engine, name) for name in engine.__all__]
    for each in pending:
        if each.__name__ in found:
            continue
        found[each.__name__] = {"exported": True} if each.__name__ in engine.__all__ else {}
        found[each.__name__]["parameters"] = _parameters(each)
        if inspect.isclass(each):
            found[each.__name__]["members"] = {
                name: True for name in dir(each) if name[0] != "_" and not hasattr(Exception, name)
            }
        if dataclasses.is_dataclass(each):
            hints = typing.get_type_hints(each)
            pending += [kind for name in hints if name[0] != "_" for kind in _records(hints[name])]
    return found


def _parameters(function):
    return {
        each.name: {
            "place": None if each.kind is each.KEYWORD_ONLY else place,
            "required": each.default is each.empty,
        }
        for place, each in enumerate(inspect.signature(function).parameters.values())
        if each.name[0] != "_"
    }


def _records(hint):
    if dataclasses.is_dataclass(hint):
        yield hint
    for argument in typing.get_args(hint):
        yield from _records(argument)


def _iris():
    return {
        quad.subject.value
        for file in (Path(inspect.getfile(engine)).resolve().parents[1] / "onto").glob("*.ttl")
        for quad in pyoxigraph.parse(path=file)
        if isinstance(quad.subject, pyoxigraph.NamedNode)
    }


def packed(files):
    """Return files, given by name, as the bytes of a compressed archive."""
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:xz", preset=9) as archive:
        for name, content in sorted(files.items()):
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return stream.getvalue()


def unpacked(path):
    with tarfile.open(path) as archive:
        return {entry.name: archive.extractfile(entry).read() for entry in archive}
