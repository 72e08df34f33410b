#+ constraint: om:Battery
#+ scope: session
#+ reads: player
#
# After each period, what the player has stored by buying, less what it has sold, fits its battery.
# A battery that holds in every session carries its charge through the day.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT {
    GRAPH <http://temp/graph/session> {
        [] a om:Limit ; om:key ?period ; om:runningTotal true ; om:counts ?bid ; emr:periodNumber ?period ;
            om:weight ?weight ; om:atLeast ?least ; om:atMost ?most .
    }
}
WHERE {
    $constraint om:storageCapacity/emo:value ?capacity .
    OPTIONAL { $constraint om:startingCharge/emo:value ?stated }
    OPTIONAL { $constraint om:efficiency ?share }
    OPTIONAL { $constraint emr:fromSession ?onlySession }
    GRAPH <http://temp/graph/session> {
        $player om:earlierBoughtEnergy/emo:value ?bought ; om:earlierSoldEnergy/emo:value ?sold .
    }
    BIND (COALESCE(?share, 1) AS ?efficiency)
    BIND (COALESCE(?stated, 0) + IF(BOUND(?onlySession), 0, ?efficiency * ?bought - ?sold) AS ?charge)
    BIND (-?charge AS ?least)
    BIND (?capacity - ?charge AS ?most)

    GRAPH ?pool { $player emo:placesBid ?bid . ?bid emo:transactionType ?side ; emr:periodNumber ?period }
    BIND (IF(?side = "buy", ?efficiency, -1) AS ?weight)
}
