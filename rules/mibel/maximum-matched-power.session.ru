#+ constraint: mibel:MaximumMatchedPower
#+ scope: session
#+ reads: player
#
# A player that bought plus sold more than its limit keeps its earliest trades up to the limit, and loses the offers after them.
# Within a period, sales come before purchases, and the more competitive offer before the less.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX mibel: <http://www.mascem.gecad.isep.ipp.pt/ontologies/mibel.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH ?pool { ?power emo:value ?energy } }
INSERT {
    GRAPH ?pool { ?power emo:value ?kept }
    GRAPH <http://temp/graph/session> {
        $constraint <http://temp/updated> true ; om:figure ?total ; om:limit ?limit ;
            om:reason "energy traded {figure} {energyUnit} is above its maximum of {limit}" .
    }
}
WHERE {
    {
        # For each offer, what its period's offers ahead of it traded.
        SELECT ?pool ?power ?energy ?traded ?total ?limit ?before (SUM(IF(?isAhead, ?otherTraded, 0)) AS ?ahead)
        WHERE {
            {
                # For each bid from the period that passes the limit onwards, what the earlier periods traded.
                SELECT ?pool ?bid ?total ?limit (SUM(IF(?otherPeriod < ?period, ?amount, 0)) AS ?before)
                WHERE {
                    {
                        SELECT ?total ?limit
                        WHERE {
                            $constraint emo:value ?limit .
                            GRAPH <http://temp/graph/session> { $player lmo:totalTransactedEnergy/emo:value ?total }
                            FILTER (?total > ?limit)
                        }
                    }
                    GRAPH ?pool { $player emo:placesBid ?bid . ?bid emr:periodNumber ?period }
                    GRAPH ?otherPool {
                        $player emo:placesBid ?any .
                        ?result om:forBid ?any ; emr:periodNumber ?otherPeriod ; emo:hasPower ?matched .
                        ?matched emo:value ?amount .
                    }
                }
                GROUP BY ?pool ?bid ?total ?limit
                HAVING (SUM(IF(?otherPeriod <= ?period, ?amount, 0)) > ?limit)
            }
            GRAPH ?pool {
                $player emo:placesBid ?bid .
                ?bid emo:transactionType ?side ; emo:hasOffer ?offer .
                ?offer emo:number ?number ; om:traded ?traded ; emo:hasPower ?power ; emo:hasPrice ?asked .
                ?power emo:value ?energy .
                ?asked emo:value ?price .
            }
            FILTER (?energy > 0)
            {
                SELECT ?pool ?otherSide ?other ?otherNumber ?otherTraded ?otherPrice
                WHERE {
                    GRAPH ?pool {
                        $player emo:placesBid ?bid .
                        ?bid emo:transactionType ?otherSide ; emo:hasOffer ?other .
                        ?other emo:number ?otherNumber ; om:traded ?otherTraded ; emo:hasPrice ?asked .
                        ?asked emo:value ?otherPrice .
                    }
                }
            }
            BIND (IF(?otherSide != ?side, ?otherSide = "sell",
                  IF(?otherPrice != ?price, (?otherPrice < ?price) = (?side = "sell"),
                  IF(?otherNumber != ?number, ?otherNumber < ?number, STR(?other) < STR(?offer)))) AS ?isAhead)
        }
        GROUP BY ?pool ?power ?energy ?traded ?total ?limit ?before
    }
    BIND (?limit - ?before - ?ahead AS ?room)
    BIND (IF(?room > 0, ?room, 0) AS ?kept)
    FILTER (?before + ?ahead + ?traded > ?limit && ?kept < ?energy)
}
