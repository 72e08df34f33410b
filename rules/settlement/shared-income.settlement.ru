#+ constraint: om:SharedIncome
#+ scope: settlement
#+ reads: player
#
# The plant pays each member its percentage of what it earned in the pool and from the retailer.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX om: <https://w3id.org/ontomarket#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>

INSERT {
    GRAPH <http://temp/graph/session> {
        [] a om:Charge ; om:payer $player ; om:payee ?member ; om:amount ?sum ; rdfs:label "share of the plant's income" .
    }
}
WHERE {
    {
        # The retailer pays under a name, and other plants as players.
        SELECT (SUM(?amount) AS ?received)
        WHERE {
            GRAPH <http://temp/graph/session> { ?charge om:payee $player ; om:payer ?payer ; om:amount ?amount }
            FILTER isLiteral(?payer)
        }
    }
    $constraint om:members ?member ; om:percent ?percent .
    GRAPH <http://temp/graph/session> { $player lmo:totalIncome/emo:value ?income }
    BIND ((?income + ?received) * ?percent / 100 AS ?sum)
}
