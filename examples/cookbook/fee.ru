#+ constraint: ex:HourlyFee
#+ scope: settlement
#+ reads: player
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX ex: <https://example.org/cookbook#>
PREFIX om: <https://w3id.org/ontomarket#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>

INSERT {
    GRAPH <http://temp/graph/session> {
        [] a om:Charge ; om:payer $player ; om:payee "Grid operator" ; om:amount ?sum ;
            emr:periodNumber ?hour ; rdfs:label "hourly fee" .
    }
}
WHERE {
    $constraint ex:rate/emo:value ?rate ; ex:firstHour ?first ; ex:lastHour ?last .
    GRAPH ?pool {
        $player emo:placesBid ?bid .
        ?bid emo:transactionType "buy" ; emr:periodNumber ?hour .
        ?result om:forBid ?bid ; emo:hasPower/emo:value ?bought .
    }
    FILTER (?first <= ?hour && ?hour <= ?last)
    BIND (?rate * ?bought AS ?sum)
}
