#+ constraint: ex:MaximumShare
#+ scope: period
#
# A seller above its share is trimmed, dearest offer first, to what is within its share once rivals fill in.
PREFIX ex: <https://example.org/market-share#>
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH $pool { ?power emo:value ?energy } }
INSERT {
    GRAPH $pool {
        ?power emo:value ?kept .
        $constraint <http://temp/updated> true ; om:figure ?share ; om:limit ?percent ;
            om:reason "its share of sales {figure}% is above its maximum of {limit}%" .
    }
}
WHERE {
    {
        # In millionths: the player's sales, all sales, and the rivals' offers that every served buyer accepts.
        SELECT (ROUND(1000000 * SUM(IF(?seller = $player, ?traded, 0))) AS ?own)
               (ROUND(1000000 * SUM(?traded)) AS ?all)
               (FLOOR(1000000 * SUM(IF(?seller != $player && ?ask <= ?lowestBid, ?offered, 0))) AS ?rivals)
        WHERE {
            {
                SELECT (MIN(?bidPrice) AS ?lowestBid)
                WHERE {
                    GRAPH $pool {
                        ?purchase emo:transactionType "buy" ; emo:hasOffer ?served .
                        ?served om:traded ?bought ; emo:hasPrice/emo:value ?bidPrice .
                    }
                    FILTER (?bought > 0)
                }
            }
            GRAPH $pool {
                ?sale emo:transactionType "sell" ; ^emo:placesBid ?seller ; emo:hasOffer ?any .
                ?any om:traded ?traded ; emo:hasPower/emo:value ?offered ; emo:hasPrice/emo:value ?ask .
            }
        }
    }
    $constraint ex:percent ?percent .
    FILTER (100 * ?own > ?percent * ?all)
    BIND (100 * ?own / ?all AS ?share)
    BIND (?percent * ?all / 100 AS ?ofAll)
    BIND (?percent * ?rivals / (100 - ?percent) AS ?withRivals)
    BIND (FLOOR(IF(?ofAll < ?withRivals, ?ofAll, ?withRivals)) / 1000000 AS ?cap)

    GRAPH $pool {
        $player emo:placesBid ?bid .
        ?bid emo:transactionType "sell" ; emo:hasOffer ?offer .
        ?offer om:energyAhead ?ahead ; emo:hasPower ?power .
        ?power emo:value ?energy .
    }
    BIND (IF(?ahead < ?cap, ?cap - ?ahead, 0) AS ?kept)
    FILTER (?kept < ?energy)
}
