"""A small extension whose files a test may replace."""

import json

from support.commands import PREFIXES, SPARQL_PREFIXES, ontomarket

ONTOLOGY = """
ex:Cap a owl:Class ; rdfs:label "cap" ; rdfs:subClassOf lmo:Constraint .
ex:most a owl:DatatypeProperty ; rdfs:label "most" ; rdfs:domain ex:Cap ; rdfs:range xsd:decimal .
"""
HEADER = "#+ constraint: ex:Cap\n#+ scope: session\n#+ reads: player\n"
FLAG = "GRAPH <http://temp/graph/session> { $constraint <http://temp/updated> true }"
SOLD = (
    "GRAPH <http://temp/graph/session> { $player lmo:totalSoldEnergy/emo:value ?sold } FILTER (?sold > ?most)"
)
OFFERS = "GRAPH ?g { $player emo:placesBid/emo:hasOffer/emo:hasPower ?power . ?power emo:value ?energy }"
BIDS = "player,period,side,energy,price\nRoof,1,sell,2,0.1\nFarm,1,sell,3,0.15\nShop,1,buy,3,0.2\n"
EXPECTED = {"firings": [{"player": "Roof", "constraint": "Cap"}], "players": [{"player": "Farm", "sold": 3}]}
LIMIT = (
    f"{HEADER}{SPARQL_PREFIXES}\n"
    "INSERT { GRAPH <http://temp/graph/session> { [] a om:Limit ; om:counts ?bid ; om:atMost ?most } }\n"
    "WHERE { $constraint ex:most ?most . GRAPH ?g { $player emo:placesBid ?bid } }"
)


def rule(test=SOLD, offers=OFFERS, flag=FLAG, header=HEADER):
    """Withdraws the offers of a player that sold more than `ex:most`. The test stands on line 7."""
    return (
        f"{header}{SPARQL_PREFIXES}\n"
        f"DELETE {{ GRAPH ?g {{ ?power emo:value ?energy }} }} INSERT {{ GRAPH ?g {{ ?power emo:value 0 }} {flag} }}\n"
        f"WHERE {{ $constraint ex:most ?most .\n{test}\n{offers} }}"
    )


def extension(folder, files=None, expected=EXPECTED):
    """A file given as None is left out. With no expectation there is no example."""
    contents = {"ontology.ttl": ONTOLOGY, "cap.ru": rule()}
    if expected is not None:
        contents |= {
            "examples/one/bids.csv": BIDS,
            "examples/one/constraints.csv": "player,constraint,most\nRoof,Cap,1\n",
            "examples/one/expected.json": expected if isinstance(expected, str) else json.dumps(expected),
        }
    for name, content in (contents | (files or {})).items():
        if content is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(PREFIXES * name.endswith(".ttl") + content, encoding="utf-8")
    return folder


def checked(*arguments):
    """The exit status and the JSON of `check`."""
    done = ontomarket("check", *arguments, "--format", "json", "--validator", "fast", "-q")
    assert done.stdout, done.stderr
    return done.exit_code, json.loads(done.stdout)


def errors(report):
    """The codes of its errors, the examples' included."""
    faults = [*report["lints"], *(fault for example in report["examples"] for fault in example["faults"])]
    return [fault["code"] for fault in faults if fault["severity"] == "error"]
