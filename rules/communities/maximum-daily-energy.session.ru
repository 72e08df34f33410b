#+ constraint: om:MaximumDailyEnergy
#+ scope: session
#+ reads: player
#
# A player that goes over its day's energy keeps its trades in order of time, up to what is left.
# Its offers then add up to no more than that, so this fires at most once a session.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH ?pool { ?power emo:value ?energy } }
INSERT {
    GRAPH ?pool { ?power emo:value ?kept }
    GRAPH <http://temp/graph/session> {
        $constraint <http://temp/updated> true ; om:figure ?total ; om:limit ?limit ;
            om:reason "energy traded in the day {figure} {energyUnit} is above its maximum of {limit}" .
    }
}
WHERE {
    {
        # For each offer, what is traded before it: in earlier periods, sales before purchases, the more competitive first.
        SELECT ?pool ?power ?energy ?traded ?earlier ?total ?limit (SUM(IF(?isAhead, ?otherHeld, 0)) AS ?ahead)
        WHERE {
            $constraint emo:hasPower/emo:value ?limit .
            GRAPH <http://temp/graph/session> {
                $player om:earlierTransactedEnergy/emo:value ?earlier ; lmo:totalTransactedEnergy/emo:value ?now .
            }
            FILTER (?now > 0 && ?earlier + ?now > ?limit)
            GRAPH ?pool {
                $player emo:placesBid ?bid .
                ?bid emr:periodNumber ?number ; emo:transactionType ?side ; emo:hasOffer ?offer .
                ?offer om:arrivalRank ?rank ; om:traded ?traded ; emo:hasPrice/emo:value ?price ; emo:hasPower ?power .
                ?power emo:value ?energy .
            }
            GRAPH ?otherPool {
                $player emo:placesBid ?otherBid .
                ?otherBid emr:periodNumber ?otherNumber ; emo:transactionType ?otherSide ; emo:hasOffer ?other .
                ?other om:arrivalRank ?otherRank ; om:traded ?otherTraded ; emo:hasPrice/emo:value ?otherPrice .
            }
            BIND (?earlier + ?now AS ?total)
            BIND (CEIL(?otherTraded * 1000000000000) / 1000000000000 AS ?otherHeld)
            BIND (IF(?otherNumber != ?number, ?otherNumber < ?number,
                  IF(?otherSide != ?side, ?otherSide = "sell",
                  IF(?otherPrice = ?price, ?otherRank < ?rank,
                  IF(?side = "sell", ?otherPrice < ?price, ?otherPrice > ?price)))) AS ?isAhead)
        }
        GROUP BY ?pool ?power ?energy ?traded ?earlier ?total ?limit
    }
    # Thirds are rounded up, so that no crumb is left to trade or to set a price.
    BIND (CEIL(?traded * 1000000000000) / 1000000000000 AS ?held)
    BIND (?limit - CEIL(?earlier * 1000000000000) / 1000000000000 - ?ahead AS ?room)
    BIND (IF(?room <= 0, 0, IF(?room < ?held, ?room, ?held)) AS ?kept)
    FILTER (?kept < ?energy)
}
