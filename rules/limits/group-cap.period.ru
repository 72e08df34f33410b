#+ constraint: om:GroupCap
#+ scope: period
#
# In the period, the members together trade no more than the cap. With no members named, it covers everybody.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT { GRAPH $pool { [] a om:Limit ; om:counts ?bid ; om:atMost ?most } }
WHERE {
    $constraint emo:hasPower/emo:value ?most .
    OPTIONAL { $constraint om:countedSide ?counted }
    GRAPH $pool { ?member emo:placesBid ?bid . ?bid emo:transactionType ?side }
    FILTER (?side = COALESCE(?counted, ?side))
    FILTER (EXISTS { $constraint om:members ?member } || NOT EXISTS { $constraint om:members ?anybody })
}
