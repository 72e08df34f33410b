#+ constraint: om:AggregatorLimit
#+ scope: period
#+ search: Best
#
# An aggregator's members together buy plus sell no more than its limit in the period.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT { GRAPH $pool { [] a om:Limit ; om:counts ?bid ; om:atMost ?most } }
WHERE {
    $constraint emo:hasPower/emo:value ?most .
    { $constraint om:members ?member }
    UNION { $player emo:aggregates ?member FILTER NOT EXISTS { $constraint om:members ?listed } }
    GRAPH $pool { ?member emo:placesBid ?bid }
}
