#+ constraint: om:MaximumDailyEnergy
#+ scope: session
#+ reads: player
#+ search: Best
#
# A player buys plus sells no more than the day's earlier sessions have left of its maximum.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT { GRAPH <http://temp/graph/session> { [] a om:Limit ; om:counts ?bid ; om:atMost ?left } }
WHERE {
    $constraint emo:hasPower/emo:value ?most .
    GRAPH <http://temp/graph/session> { $player om:earlierTransactedEnergy/emo:value ?earlier }
    GRAPH ?pool { $player emo:placesBid ?bid }
    BIND (IF(?earlier < ?most, ?most - ?earlier, 0) AS ?left)
}
