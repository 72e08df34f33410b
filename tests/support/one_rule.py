"""An extension with one class and one rule, written in a few lines."""

from support.commands import PREFIXES, SPARQL_PREFIXES

SESSION = "GRAPH <http://temp/graph/session>"
ONTOLOGY = "ex:Mine a owl:Class ; rdfs:subClassOf lmo:Constraint . ex:OwnPrice a om:Pricing ."


def extension(folder, body, header="constraint: ex:Mine|scope: session", name="mine.ru"):
    """Write a rule, whose header lines are separated by bars, and return the list that `extend` takes."""
    folder.mkdir(exist_ok=True)
    (folder / "ontology.ttl").write_text(PREFIXES + ONTOLOGY)
    lines = "".join(f"#+ {line}\n" for line in header.split("|"))
    (folder / name).write_text(f"{lines}{SPARQL_PREFIXES}\n{body}\n")
    return [folder]
