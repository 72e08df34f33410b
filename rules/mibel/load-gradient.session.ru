#+ constraint: mibel:LoadGradient
#+ scope: session
#+ reads: player
#
# Where traded energy changes too fast, the higher period is trimmed to what the lower ones allow, least competitive offer first.
# Sales and purchases are judged apart. A period with no bid trades zero; what precedes and follows the session is free.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX mibel: <http://www.mascem.gecad.isep.ipp.pt/ontologies/mibel.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE {
    GRAPH ?pool { ?power emo:value ?energy }
    GRAPH <http://temp/graph/session> { $constraint om:trims ?trims }
}
INSERT {
    GRAPH ?pool { ?power emo:value ?kept }
    GRAPH <http://temp/graph/session> { $constraint om:trims ?counted }
    GRAPH ?pool {
        ?bid <http://temp/updated> true ; om:figure ?traded ; om:limit ?cap ;
            om:reason "energy traded in period {?period} is {figure} {energyUnit}, and its gradient allows {limit}{?unsettled}" .
    }
}
WHERE {
    {
        # For each bid that traded too much, the lowest of the caps that the other periods put on it.
        SELECT ?pool ?period ?bid ?traded (MIN(?allowed) AS ?cap)
        WHERE {
            {
                SELECT ?pool ?session ?period ?side ?bid ?traded
                WHERE {
                    GRAPH ?pool {
                        $player emo:placesBid ?bid .
                        ?bid emo:transactionType ?side ; emr:periodNumber ?period .
                        ?result om:forBid ?bid ; emo:hasPower ?matched .
                        ?matched emo:value ?traded .
                        ?results emr:gotResult ?result ; emr:fromSession ?session .
                    }
                    FILTER (?traded > 0)
                }
            }
            {
                # What each bid's period traded, and the periods on either side of it, bid in or not.
                SELECT ?other ?side (SUM(IF(?step = 0, ?amount, 0)) AS ?otherTraded)
                WHERE {
                    GRAPH ?own {
                        $player emo:placesBid ?any .
                        ?any emo:transactionType ?side ; emr:periodNumber ?near .
                        ?result om:forBid ?any ; emo:hasPower ?matched .
                        ?matched emo:value ?amount .
                    }
                    VALUES ?step { -1 0 1 }
                    BIND (?near + ?step AS ?other)
                }
                GROUP BY ?other ?side
            }
            {
                SELECT ?session (MIN(?each) AS ?first) (MAX(?each) AS ?last)
                WHERE { ?session emo:hasPeriod ?listed . ?listed emo:number ?each }
                GROUP BY ?session
            }
            {
                SELECT (COALESCE(?up, ?both) AS ?rise) (COALESCE(?down, ?both) AS ?fall) ?start ?stop
                WHERE {
                    $constraint a mibel:LoadGradient .
                    OPTIONAL { $constraint emo:value ?both }
                    OPTIONAL { $constraint om:maxRise ?up }
                    OPTIONAL { $constraint om:maxFall ?down }
                    OPTIONAL { $constraint om:maxStartRise ?start }
                    OPTIONAL { $constraint om:maxStopFall ?stop }
                }
            }
            FILTER (?otherTraded < ?traded && ?other >= ?first && ?other <= ?last)
            BIND (IF(?other < ?period, ?rise, ?fall) AS ?slope)
            BIND (COALESCE(IF(?otherTraded > 0, ?slope, IF(?other < ?period, ?start, ?stop)), ?slope) AS ?nearest)
            BIND (ABS(?period - ?other) - 1 AS ?between)
            # Unbound where no limit applies. Next to a start or a stop, no slope is needed.
            BIND (?otherTraded + ?nearest + IF(?between = 0, 0, ?between * ?slope) AS ?allowed)
            FILTER (?traded > ?allowed)
        }
        GROUP BY ?pool ?period ?bid ?traded
    }
    GRAPH ?pool { ?bid emo:hasOffer ?offer . ?offer om:energyAhead ?ahead ; emo:hasPower ?power . ?power emo:value ?energy }
    # An offer that shares pro rata trades less with each trim, so trims may never end. After 100, such bids go.
    OPTIONAL { GRAPH <http://temp/graph/session> { $constraint om:trims ?trims } }
    BIND (COALESCE(?trims, 0) + 1 AS ?counted)
    BIND (IF(?ahead < ?cap && ?counted <= 100, ?cap - ?ahead, 0) AS ?kept)
    FILTER (?kept < ?energy)
    BIND (IF(?counted <= 100, "", "; 100 trims have not settled it") AS ?unsettled)
}
