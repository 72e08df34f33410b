#+ constraint: om:Tax
#+ scope: settlement
#+ reads: player
#
# The player pays a percentage of what its purchases in the pool cost.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX om: <https://w3id.org/ontomarket#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>

INSERT {
    GRAPH <http://temp/graph/session> { [] a om:Charge ; om:payer $player ; om:payee ?payee ; om:amount ?sum ; rdfs:label "tax" }
}
WHERE {
    $constraint om:percent ?percent .
    OPTIONAL { $constraint om:paidTo ?name }
    GRAPH <http://temp/graph/session> { $player lmo:totalCost/emo:value ?cost }
    BIND (COALESCE(?name, "Tax office") AS ?payee)
    BIND (?cost * ?percent / 100 AS ?sum)
}
