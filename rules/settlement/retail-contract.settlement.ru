#+ constraint: om:RetailContract
#+ scope: settlement
#+ reads: player
#
# The retailer supplies what the pool left of each reading's net load, and takes what it left of a surplus.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX om: <https://w3id.org/ontomarket#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>

INSERT {
    GRAPH <http://temp/graph/session> {
        [] a om:Charge ; om:payer $player ; om:payee "Retailer" ; om:amount ?cost ; rdfs:label "energy from the retailer" .
        [] a om:Charge ; om:payer "Retailer" ; om:payee $player ; om:amount ?income ; rdfs:label "energy to the retailer" .
    }
}
WHERE {
    SELECT (SUM(IF(?rest > 0, ?worth, 0)) AS ?cost) (SUM(IF(?rest < 0, ?worth, 0)) AS ?income)
    WHERE {
        GRAPH ?pool { $player emo:placesBid ?bid . ?result om:forBid ?bid ; emo:hasPower/emo:value ?traded }
        ?reading om:netBid ?bid ; om:load ?load ; om:generation ?generation ; om:buyPrice ?buyPrice ; om:sellPrice ?sellPrice .
        BIND (?load - ?generation + IF(?load > ?generation, -?traded, ?traded) AS ?rest)
        BIND (ABS(?rest) * IF(?rest > 0, ?buyPrice, ?sellPrice) AS ?worth)
    }
}
