#+ constraint: ex:SmallPlantsCap
#+ scope: session
#+ reads: player
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX ex: <https://example.org/cookbook#>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT { GRAPH ?pool { [] a om:Limit ; om:key ?period ; om:counts ?bid ; om:atMost ?most } }
WHERE {
    $constraint ex:most/emo:value ?most .
    GRAPH ?pool { $player emo:placesBid ?bid . ?bid emo:transactionType "sell" ; emr:periodNumber ?period }
}
