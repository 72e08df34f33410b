"""Samples must give what Pellet gives on a whole market, and stay small."""

import random

from support.reasoning import EX, both, bundled, facet, facts, ontology, reasoner, some, tbox, value

from ontomarket.engine.semantic.owl.expressions import COUNTS, parts
from ontomarket.engine.semantic.owl.kinds import Kinds, families, sample
from ontomarket.engine.semantic.owl.pellet import Pellet
from ontomarket.engine.semantic.owl.relevant_properties import RelevantProperties
from ontomarket.engine.semantic.rdf.graph import Graph
from ontomarket.engine.semantic.rdf.terms import local_name, text

DEFINED = {
    "Dear": some(":price", facet("decimal", "minInclusive", "2.5")),
    "Round": some(":price", "xsd:integer"),
    "Green": value(":tag", '"green"'),
    "Keen": some(":bids", both(":Dear", ":Green")),
    "Busy": "[ a owl:Restriction ; owl:onProperty :bids ; owl:minCardinality 3 ]",
    "Bold": "[ a owl:Restriction ; owl:onProperty :bids ;"
    " owl:minQualifiedCardinality 2 ; owl:onClass :Dear ]",
    "Civic": some("[ owl:inverseOf :bids ]", ":Public"),
    "Near": some(":trusts", ":Keen"),
    "Backed": some(":backs", ":Round"),
    "Either": "[ a owl:Class ; owl:unionOf ( :Busy :Public ) ]",
}
AXIOMS = f"""
:Public a owl:Class ;
    rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :blocks ; owl:allValuesFrom :Firm ] .
:Firm a owl:Class . :Metered a owl:Class . :Star a owl:Class .
:price a owl:DatatypeProperty . :tag a owl:DatatypeProperty . :bids a owl:ObjectProperty .
:blocks a owl:ObjectProperty ; rdfs:subPropertyOf :bids . :trusts a owl:ObjectProperty .
:backs a owl:ObjectProperty ; owl:propertyChainAxiom ( :trusts :blocks ) .
:meter a owl:DatatypeProperty ; rdfs:domain :Metered .
{both(":Metered", ":Keen")} rdfs:subClassOf :Star .
{" ".join(f":{name} a owl:Class ; owl:equivalentClass {body} ." for name, body in DEFINED.items())}
"""


def community(seed, players):
    chance, lines = random.Random(seed), []
    for player in range(players):
        lines += [f":p{player} a :Public ."] * (chance.random() < 0.3)
        lines += [f":p{player} :meter {player} ."] * (chance.random() < 0.5)
        lines += [f":p{player} :trusts :p{chance.randrange(players)} ."] * (chance.random() < 0.25)
        for bid in range(chance.choice([1, 1, 2, 3, 5])):
            price, tag = (
                chance.choice(["1.5", "2.25", "2.5", "3", "7"]),
                chance.choice(["green", "grey", "red"]),
            )
            lines.append(f":p{player} {chance.choice([':bids'] * 4 + [':blocks'])} :b{player}x{bid} .")
            lines.append(f':b{player}x{bid} :price {price} ; :tag "{tag}" .')
    return facts("\n".join(lines))


def whole(data):
    """Pellet's own answer on all the triples as they are written."""
    nodes = sorted({subject for subject, _, _ in data})
    graph = ontology(f"{AXIOMS} [ a owl:AllDifferent ; owl:distinctMembers ( {' '.join(nodes)} ) ] .")
    graph.update(data)
    blanks = {}
    triples = [
        [f"_:{blanks.setdefault(t, len(blanks) + 1)}" if t[0] == "_" else t for t in row] for row in graph
    ]
    parents = Pellet(120, str).realize(triples)
    found = {}
    for node in nodes:
        reached = [local_name(node)]
        for name in reached:
            reached += set(parents.get(name, ())) - set(reached)
        found[node] = {EX[name] for name in reached[1:] if name not in ("Class", "Thing", "NamedIndividual")}
    return found


def test_samples_give_the_types_of_the_whole_market():
    data = community(seed=10, players=30)
    expected = whole(data)
    inferred = reasoner(AXIOMS).infer(data).types
    assert {node: inferred[node] for node in expected} == expected
    assert set().union(*expected.values()) >= {EX[name] for name in (*DEFINED, "Star", "Firm")}


def sorted_out(data, builtin, added=""):
    axioms = tbox(builtin, added)
    relevant = RelevantProperties(axioms)
    kinds = Kinds([data], axioms, relevant)
    return kinds, families(kinds, relevant.entangled)


def test_every_node_of_a_sample_has_the_neighbours_of_its_kind():
    for seed in range(10):
        kinds, found = sorted_out(community(seed, 40), Graph(), AXIOMS)
        needs = {kind: kinds.needs(node) for kind, node in kinds.example.items()}
        assert all(kinds.needs(node) == needs[kind] for node, kind in kinds.kind.items())
        for nodes in [sample(family, kinds) for family in found]:
            assert all(row.items() <= kinds.links[node].items() for node, row in nodes.items())
            real, kinds.links = kinds.links, nodes
            assert all(kinds.needs(node) == needs[kinds.kind[node]] for node in nodes)
            kinds.links = real


def test_forms_do_not_depend_on_the_order_of_the_data():
    for seed in range(10):
        triples = list(community(seed, 20))
        forms = [family.form for family in sorted_out(Graph(triples), Graph(), AXIOMS)[1]]
        random.Random(seed).shuffle(triples)
        assert [family.form for family in sorted_out(Graph(triples), Graph(), AXIOMS)[1]] == forms


def test_bids_of_any_size_make_few_small_samples():
    offers = "[ a emo:Offer ; emo:hasPrice [ a emo:Price ; emo:value {} ] ]"
    data = facts(
        "".join(
            f'[] a emo:Bid ; emo:transactionType "buy" ;'
            f" emo:hasOffer {','.join(map(offers.format, range(n)))} ."
            for n in (*range(1, 30), 2000)
        )
    )
    kinds, found = sorted_out(data, bundled())
    # The prices; then a bid and its side with 1 offer, with 2 (too many for a block order) and with 26.
    assert sorted(len(sample(family, kinds)) for family in found) == [1, 2 + 1, 2 + 2, 2 + 26]


def test_large_counts_of_the_exchanges_stay_out_of_the_samples():
    order = "<http://www.mascem.gecad.isep.ipp.pt/ontologies/{}.owl#HourlyOrder>".format
    bids = [(order("epex"), 256), (order("nordpool"), 64)]
    data = facts(
        "".join(f"[] a {kind} ; emo:hasOffer {','.join(['[ a emo:Offer ]'] * n)} ." for kind, n in bids)
    )
    kinds, found = sorted_out(data, bundled())
    assert [len(sample(family, kinds)) for family in found] == [1 + 26, 1 + 26]
    axioms = tbox(bundled())
    assert {kind for kind, _ in bids} <= axioms.classes
    assert max(int(text(n)) for axiom in axioms.axioms for key, n in parts(axiom[2]) if key in COUNTS) == 26
