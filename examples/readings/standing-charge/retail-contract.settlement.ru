#+ constraint: om:RetailContract
#+ scope: settlement
#+ reads: player
#
# This retailer charges 0.25 a session for the connection, and pays nothing for a surplus.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX om: <https://w3id.org/ontomarket#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>

INSERT {
    GRAPH <http://temp/graph/session> {
        [] a om:Charge ; om:payer $player ; om:payee "Retailer" ; om:amount ?cost ; rdfs:label "energy from the retailer" .
        [] a om:Charge ; om:payer $player ; om:payee "Retailer" ; om:amount 0.25 ; rdfs:label "standing charge" .
    }
}
WHERE {
    FILTER EXISTS { $player om:hasReading [] }
    {
        SELECT (SUM(IF(?load > ?generation, (?load - ?generation - ?traded) * ?buyPrice, 0)) AS ?cost)
        WHERE {
            GRAPH ?pool { $player emo:placesBid ?bid . ?result om:forBid ?bid ; emo:hasPower/emo:value ?traded }
            ?reading om:netBid ?bid ; om:load ?load ; om:generation ?generation ; om:buyPrice ?buyPrice .
        }
    }
}
