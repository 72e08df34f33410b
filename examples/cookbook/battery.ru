#+ constraint: ex:CycledBattery
#+ scope: session
#+ reads: player
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX ex: <https://example.org/cookbook#>
PREFIX om: <https://w3id.org/ontomarket#>

# After each period, the purchases so far less the sales so far fit the battery.
INSERT {
    GRAPH ?pool {
        [] a om:Limit ; om:key ?period ; om:runningTotal true ;
            om:counts ?bid ; om:weight ?weight ; om:atLeast 0 ; om:atMost ?capacity .
    }
}
WHERE {
    $constraint ex:holds/emo:value ?capacity .
    GRAPH ?pool { $player emo:placesBid ?bid . ?bid emo:transactionType ?side ; emr:periodNumber ?period }
    BIND (IF(?side = "buy", 1, -1) AS ?weight)
} ;

# All the sales together empty it no more than so many times.
INSERT { GRAPH <http://temp/graph/session> { [] a om:Limit ; om:key "cycles" ; om:counts ?bid ; om:atMost ?most } }
WHERE {
    $constraint ex:holds/emo:value ?capacity ; ex:cycles ?cycles .
    BIND (?capacity * ?cycles AS ?most)
    GRAPH ?pool { $player emo:placesBid ?bid . ?bid emo:transactionType "sell" }
}
