"""Users' shapes through the command, under both validators."""

import json

import pytest
import rdflib
from support.commands import PREFIXES, ontomarket
from support.messages import SHOP, call

BIDS = "player,period,side,energy,price\nRoof,1,sell,2,0.1\nFarm,1,sell,2,0.15\nShop,1,buy,2,0.2\n"
PLAYERS = "ex:S a sh:NodeShape ; sh:targetClass emo:Player ;"
EMO = "http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#"
BANNED = """ex:Banned a sh:ConstraintComponent ; sh:parameter [ sh:path ex:banned ] ; {}
    sh:validator [ {} sh:ask "ASK {{ FILTER ($banned != $value) }}" ] ."""


@pytest.fixture
def validated(tmp_path, monkeypatch):
    """Validate the bids with these files as an extension. Both validators must print the same."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bids.csv").write_text(BIDS)
    (tmp_path / "ext").mkdir()

    def validate(shapes, format="json", inputs=("bids.csv",), **others):
        for name, body in {"shapes": shapes, **others}.items():
            (tmp_path / "ext" / f"{name}.ttl").write_text(PREFIXES + body, "utf-8")
        command = ("validate", *inputs, "--extend", "ext", "--format", format, "--validator")
        fast, reference = ontomarket(*command, "fast"), ontomarket(*command, "pyshacl")
        assert (fast.exit_code, fast.output) == (reference.exit_code, reference.output)
        return fast

    return validate


def problems(done):
    assert done.exit_code == 1, done.output
    return [
        fault["problem"] for fault in json.loads(done.stdout)["faults"] if fault["severity"] == "Violation"
    ]


def test_a_class_that_is_a_shape_in_another_file_targets_its_members(validated, tmp_path):
    (tmp_path / "m.ttl").write_text(PREFIXES + 'ex:r a ex:Solar ; emo:name "Roof" ; ex:kw 9 .')
    done = validated(
        "ex:Solar a sh:NodeShape ; sh:property [ sh:path ex:kw ; sh:maxInclusive 5 ] .",
        inputs=("m.ttl", "bids.csv"),
        classes="ex:Solar a owl:Class ; rdfs:subClassOf emo:Player .",
    )
    assert problems(done) == ["The kw of Roof is 9; it must be at most 5."]


def test_a_bundled_class_may_be_made_a_shape(validated):
    done = validated('emo:Player a sh:NodeShape ; sh:property [ sh:path emo:name ; sh:pattern "o" ] .')
    assert problems(done) == ['The name of Farm is "Farm", which does not match o.']


def test_the_inverse_of_a_sequence_runs_backwards(validated):
    done = validated("""ex:S sh:targetClass emo:Offer ; sh:property [ sh:not [ sh:hasValue "Roof" ] ;
        sh:path ( [ sh:inversePath ( emo:placesBid emo:hasOffer ) ] emo:name ) ] .""")
    (problem,) = problems(done)
    assert "of Roof's sell bid in period 1" in problem


def test_a_list_is_a_sequence_whatever_else_is_said_of_it(validated):
    done = validated("""@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
        ex:S sh:targetClass emo:Player ; sh:in ( "sell" ) ;
        sh:path [ rdf:first emo:placesBid ; rdf:rest ( emo:transactionType ) ; sh:inversePath emo:placesBid ] .""")
    assert problems(done) == ['The value of Shop is "buy".']


@pytest.mark.parametrize(
    ("constraint", "offender"),
    [
        ("sh:nodeKind sh:IRI", "ex:blank"),
        ("sh:nodeKind sh:BlankNode", "ex:named"),
        ("sh:minLength 1", "ex:blank"),
        ('sh:pattern "."', "ex:blank"),
        ('sh:sparql [ sh:select "SELECT $this { $this $PATH ?o FILTER isBlank(?o) }" ]', "ex:blank"),
        ('sh:sparql [ sh:select "SELECT $this { $this $PATH ?o FILTER isIRI(?o) }" ]', "ex:named"),
    ],
)
def test_a_blank_node_is_no_iri(validated, constraint, offender):
    done = validated(f"""ex:blank ex:owner [ ex:label "somebody" ] . ex:named ex:owner ex:ann .
        ex:S sh:targetSubjectsOf ex:owner ; sh:path ex:owner ; sh:message "{{Subject}}" ; {constraint} .""")
    assert problems(done) == [offender]


@pytest.mark.parametrize(
    "constraint",
    ["sh:nodeKind sh:IRI", 'sh:sparql [ sh:select "SELECT $this { FILTER isBlank($this) }" ]'],
)
def test_a_blank_node_of_a_message_is_no_iri(validated, tmp_path, constraint):
    for source in (call(), SHOP):
        (tmp_path / source.name).write_bytes(source.content)
    shapes = f"""ex:S sh:targetClass emo:Bid ; sh:targetObjectsOf emo:hasOffer ;
        sh:message "{{Subject}}" ; {constraint} ."""
    done = validated(shapes, inputs=("cfp.ttl", "shop.ttl"))
    assert problems(done) == ["An offer of Shop's buy bid in period 1"]


def test_a_shapes_datatype_does_not_retype_a_value(validated):
    done = validated("""ex:meter ex:postcode 4200, "Porto"@pt .
        ex:S sh:targetSubjectsOf ex:postcode ; sh:path ex:postcode ; sh:datatype xsd:string .""")
    assert len(problems(done)) == 2


def test_a_pattern_may_name_a_unicode_category(validated):
    done = validated(PLAYERS + r'sh:property [ sh:path emo:name ; sh:pattern "^\\p{Lu}" ] .')
    assert (done.exit_code, json.loads(done.stdout)["faults"]) == (0, [])


def test_prefixes_come_through_imports_across_files(validated):
    done = validated(
        f"""ex:O a owl:Ontology ; owl:imports ex:Between . {PLAYERS}
        sh:sparql [ sh:prefixes ex:O ; sh:message "{{Subject}}" ;
            sh:select 'SELECT $this {{ $this e:name "Roof" }}' ] .""",
        between="ex:Between a owl:Ontology ; owl:imports ex:P .",
        declared=f'ex:P sh:declare [ sh:prefix "e" ; sh:namespace "{EMO}"^^xsd:anyURI ] .',
    )
    assert problems(done) == ["Roof"]


@pytest.mark.parametrize("classes", ["emo:Player, ex:Licensed", "ex:Licensed, emo:Player"])
def test_the_limit_that_was_broken_is_named(validated, classes):
    done = validated(f"{PLAYERS} sh:class {classes} .")
    assert problems(done) == [f"{name} is not a ex:Licensed." for name in ("Roof", "Farm", "Shop")]


@pytest.mark.parametrize(
    ("of_component", "of_validator", "of_shape", "expected"),
    [
        ("", 'sh:message "{$value} is banned" ;', "", "Roof: Roof is banned."),
        ('sh:message "No {?banned}" ;', "", "", "Roof: No Roof."),
        ('sh:message "a" ;', 'sh:message "b" ;', 'sh:message "{$this} is out" ;', "Roof is out"),
    ],
)
def test_a_component_words_its_results(validated, of_component, of_validator, of_shape, expected):
    shape = f'{PLAYERS} sh:property [ {of_shape} sh:path emo:name ; ex:banned "Roof" ] .'
    assert problems(validated(BANNED.format(of_component, of_validator) + shape)) == [expected]


def test_a_query_may_word_each_result(validated):
    query = f'SELECT $this ?message {{ $this <{EMO}name> "Roof" BIND ("Too high" AS ?message) }}'
    assert problems(validated(f"{PLAYERS} sh:sparql [ sh:select '{query}' ] .")) == ["Roof: Too high."]


@pytest.mark.parametrize("severity", ["sh:Warning", "sh:Info", "ex:Hint"])
def test_a_report_with_any_result_does_not_conform_though_the_input_passes(validated, severity):
    shapes = f"""{PLAYERS} sh:property [ sh:severity {severity} ; sh:path emo:name ;
        sh:message "Not this one"@en, "Este não"@pt ; sh:not [ sh:hasValue "Roof" ] ] ."""
    done = validated(shapes, "turtle")
    report = rdflib.Graph().parse(data=done.stdout)
    assert (done.exit_code, [each.value for each in report.objects(None, rdflib.SH.conforms)]) == (0, [False])
    assert [each.fragment for each in report.objects(None, rdflib.SH.resultSeverity)] == [severity[3:]]
    assert rdflib.Literal("Este não", "pt") in report.objects(None, rdflib.SH.resultMessage)


def test_results_that_read_alike_are_one_line_but_all_in_the_report(validated):
    shapes = 'ex:a ex:p 1, 2 . ex:S sh:targetNode ex:a ; sh:path ex:p ; sh:in () ; sh:message "No" .'
    assert problems(validated(shapes)) == ["ex:a: No."]
    report = rdflib.Graph().parse(data=validated(shapes, "turtle").stdout)
    assert sorted(
        report.value(each, rdflib.SH.value).value for each in report.objects(None, rdflib.SH.result)
    ) == [1, 2]


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        (f"{PLAYERS} sh:property [ sh:path emo:name ;\nsh:mincount 1 ] .", "Did you mean sh:minCount?"),
        (f"{PLAYERS}\nsh:severity sh:Violatoin .", "Did you mean sh:Violation?"),
        (f"{PLAYERS}\nsh:rule [ a sh:TripleRule ; sh:subject sh:this ] .", "SHACL-AF, and is never run"),
        ("ex:S a sh:NodeShape ;\nsh:target [ a sh:SPARQLTarget ] .", "SHACL-AF, and is never run"),
        (f"{PLAYERS}\nsh:js [ ] .", "SHACL-JS, and is never run"),
        (f"{PLAYERS}\n<http://datashapes.org/dash#singleLine> true .", "DASH, and is never run"),
        ("@prefix s: <https://www.w3.org/ns/shacl#> .\nex:S a s:NodeShape ; s:class ex:A .", "misspells the namespace"),
        (f'{PLAYERS}\nsh:select "SELECT $this {{}}" .', "no property of a shape"),
        (f"{PLAYERS}\nsh:value 1 .", "no property of a shape"),
        ("\nex:S sh:property [ sh:path emo:name ; sh:minCount 1 ] .", "has no target"),
        ("ex:S sh:class ex:A ;\nsh:targetClass emo:Playr .", "targets emo:Playr, which no ontology declares"),
        ("ex:S sh:class ex:A ;\nsh:targetSubjectsOf ex:nothing .", "which no ontology declares"),
        ("ex:S sh:class ex:A ;\nsh:targetClass owl:Class .", "shapes see no axioms"),
        ("ex:S sh:nodeKind sh:IRI ;\nsh:targetNode emo:Player .", "shapes see no axioms"),
        (f'{PLAYERS}\nsh:flags "i" .', "sh:flags without sh:pattern"),
        (f"{PLAYERS}\nsh:ignoredProperties () .", "without sh:closed"),
        ("ex:S sh:targetNode ex:a ; sh:path ex:p ;\nsh:qualifiedValueShape [] .", "without sh:qualifiedMinCount"),
        (f'{PLAYERS}\nsh:sparql [ sh:severity sh:Info ; sh:select "SELECT $this {{}} LIMIT 0" ] .', "Move it"),
        (f"ex:C sh:parameter [ sh:path ex:a ] . {PLAYERS}\nex:a 1 .", "no SPARQL validator"),
        (f"ex:C sh:parameter [ sh:path ex:a ], [ sh:path ex:b ] . {PLAYERS}\nex:a 1 .", "#b>, so it is ignored"),
    ],
)  # fmt: skip
def test_what_is_never_checked_earns_a_warning_with_its_line(validated, shapes, words):
    done = validated(shapes)
    (fault,) = (each for each in json.loads(done.stdout)["faults"] if each["code"].startswith("Shape"))
    assert (done.exit_code, fault["severity"], fault["file"], fault["line"]) == (
        0,
        "Warning",
        "ext/shapes.ttl",
        2,
    )
    assert words in fault["message"]


def test_a_warning_about_a_shape_is_no_result_of_the_report(validated):
    report = rdflib.Graph().parse(data=validated(f"{PLAYERS} sh:js [] .", "turtle").stdout)
    assert [each.value for each in report.objects(None, rdflib.SH.conforms)] == [True]
    assert ["sh:js" in each for each in report.objects(None, rdflib.RDFS.comment)] == [True]


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ('sh:minLength "1"', "a whole number"),
        ('sh:sparql [ sh:select "SELECT $this { $this ?p }" ]', "not valid SPARQL"),
        ('sh:sparql [ sh:select "SELECT $this { $this ?p ?o MINUS { ?o ?p $this } }" ]', "MINUS"),
        ('sh:sparql [ sh:select "SELECT $this { VALUES ?o { 1 } }" ]', "VALUES"),
        ('sh:sparql [ sh:select "SELECT $this { BIND (1 AS $this) }" ]', "set $this"),
        ('sh:sparql [ sh:select "SELECT $this { { SELECT ?o { ?o ?p ?q } } }" ]', "subquery"),
        ('sh:sparql [ sh:select "SELECT $this { GRAPH $shapesGraph { ?s ?p ?o } }" ]', "$shapesGraph"),
        ('sh:sparql [ sh:select "SELECT $this { $this $PATH ?o }" ]', "no sh:path"),
    ],
)
def test_a_malformed_shape_is_refused_with_its_line(validated, constraint, words):
    done = validated(f"{PLAYERS}\n{constraint} .")
    assert done.exit_code == 2
    assert "shapes.ttl:2: " in done.stderr
    assert words in done.stderr


def test_a_query_that_reports_a_failure_stops_the_run(validated):
    done = validated(f'{PLAYERS} sh:sparql [ sh:select "SELECT $this (true AS ?failure) {{}}" ] .')
    assert (done.exit_code, "reports a failure" in done.stderr) == (2, True)
