#+ constraint: lmo:MaximumMatchedEnergy
#+ scope: period
#+ reads: player
#+ search: Best
#
# Each of a player's bids trades no more than its maximum in the period. A purchase and a sale are judged apart.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT { GRAPH $pool { [] a om:Limit ; om:key ?bid ; om:counts ?bid ; om:atMost ?most } }
WHERE {
    $constraint emo:hasPower/emo:value ?most .
    GRAPH $pool { $player emo:placesBid ?bid }
}
