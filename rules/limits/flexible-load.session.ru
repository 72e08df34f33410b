#+ constraint: om:FlexibleLoad
#+ scope: session
#+ reads: player
#
# The player's purchases within the window add up to the energy that it needs. If they cannot, it buys none there.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT {
    GRAPH <http://temp/graph/session> {
        [] a om:Limit ; om:counts ?bid ; emr:periodNumber ?period ; om:atLeast ?needed ; om:atMost ?needed .
    }
}
WHERE {
    $constraint emo:hasPower/emo:value ?needed .
    OPTIONAL { $constraint om:firstPeriod ?first }
    OPTIONAL { $constraint om:lastPeriod ?last }
    GRAPH ?pool { $player emo:placesBid ?bid . ?bid emo:transactionType "buy" ; emr:periodNumber ?period }
    FILTER (?period >= COALESCE(?first, ?period) && ?period <= COALESCE(?last, ?period))
}
