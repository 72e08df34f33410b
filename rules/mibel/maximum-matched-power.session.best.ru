#+ constraint: mibel:MaximumMatchedPower
#+ scope: session
#+ reads: player
#+ search: Best
#
# A player buys plus sells no more than its limit in the session.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX mibel: <http://www.mascem.gecad.isep.ipp.pt/ontologies/mibel.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT { GRAPH <http://temp/graph/session> { [] a om:Limit ; om:counts ?bid ; om:atMost ?most } }
WHERE {
    $constraint emo:value ?most .
    GRAPH ?pool { $player emo:placesBid ?bid }
}
