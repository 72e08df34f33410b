#+ constraint: om:NetworkFee
#+ scope: settlement
#+ reads: player
#
# The player pays the fee on each unit that it bought in the pool.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX om: <https://w3id.org/ontomarket#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>

INSERT {
    GRAPH <http://temp/graph/session> {
        [] a om:Charge ; om:payer $player ; om:payee ?payee ; om:amount ?sum ; rdfs:label "network fee" .
    }
}
WHERE {
    $constraint om:fee/emo:value ?fee .
    OPTIONAL { $constraint om:paidTo ?name }
    GRAPH <http://temp/graph/session> { $player lmo:totalBoughtEnergy/emo:value ?bought }
    BIND (COALESCE(?name, "Grid operator") AS ?payee)
    BIND (?fee * ?bought AS ?sum)
}
