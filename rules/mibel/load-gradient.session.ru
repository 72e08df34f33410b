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
        # For each offer of a period that is too high, the energy of the more competitive offers.
        # om:energyAhead would not do, since a block order may be a second bid on the same side.
        SELECT ?pool ?period ?bid ?power ?energy ?traded ?cap (SUM(IF(?isAhead, ?otherEnergy, 0)) AS ?ahead)
        WHERE {
            {
                # The lowest of the caps that the other periods put on this one.
                SELECT ?pool ?period ?side ?traded (MIN(?allowed) AS ?cap)
                WHERE {
                    {
                        SELECT ?pool ?session ?period ?side (SUM(?amount) AS ?traded)
                        WHERE {
                            GRAPH ?pool {
                                $player emo:placesBid ?bid .
                                ?bid emo:transactionType ?side ; emr:periodNumber ?period .
                                ?result om:forBid ?bid ; emo:hasPower ?matched .
                                ?matched emo:value ?amount .
                                ?results emr:gotResult ?result ; emr:fromSession ?session .
                            }
                            FILTER (?amount > 0)
                        }
                        GROUP BY ?pool ?session ?period ?side
                    }
                    {
                        # What each bid's period traded, and the periods on either side of it, bid in or not.
                        SELECT ?other ?side (SUM(IF(?step = 0, ?amount, 0)) AS ?otherTraded)
                        WHERE {
                            GRAPH ?own {
                                $player emo:placesBid ?bid .
                                ?bid emo:transactionType ?side ; emr:periodNumber ?near .
                                ?result om:forBid ?bid ; emo:hasPower ?matched .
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
                        SELECT ?rise ?fall ?start ?stop
                        WHERE {
                            $constraint a mibel:LoadGradient .
                            OPTIONAL { $constraint emo:value ?both }
                            OPTIONAL { $constraint om:maxRise ?up }
                            OPTIONAL { $constraint om:maxFall ?down }
                            OPTIONAL { $constraint om:maxStartRise ?start }
                            OPTIONAL { $constraint om:maxStopFall ?stop }
                            BIND (COALESCE(?up, ?both) AS ?rise)
                            BIND (COALESCE(?down, ?both) AS ?fall)
                        }
                    }
                    FILTER (?otherTraded < ?traded && ?other >= ?first && ?other <= ?last)
                    BIND (IF(?other < ?period, ?rise, ?fall) AS ?slope)
                    BIND (COALESCE(IF(?otherTraded > 0, ?slope, IF(?other < ?period, ?start, ?stop)), ?slope) AS ?nearest)
                    BIND (ABS(?period - ?other) - 1 AS ?between)
                    # Unbound where no limit applies.
                    BIND (?otherTraded + ?nearest + IF(?between = 0, 0, ?between * ?slope) AS ?allowed)
                    FILTER (?traded > ?allowed)
                }
                GROUP BY ?pool ?period ?side ?traded
            }
            GRAPH ?pool {
                $player emo:placesBid ?bid .
                ?bid emo:transactionType ?side ; emo:hasOffer ?offer .
                ?offer emo:number ?number ; emo:hasPower ?power ; emo:hasPrice ?asked .
                ?power emo:value ?energy .
                ?asked emo:value ?price .
            }
            {
                SELECT ?pool ?side ?otherOffer ?otherNumber ?otherEnergy ?otherPrice
                WHERE {
                    GRAPH ?pool {
                        $player emo:placesBid ?bid .
                        ?bid emo:transactionType ?side ; emo:hasOffer ?otherOffer .
                        ?otherOffer emo:number ?otherNumber ; emo:hasPower ?power ; emo:hasPrice ?asked .
                        ?power emo:value ?otherEnergy .
                        ?asked emo:value ?otherPrice .
                    }
                }
            }
            BIND (IF(?otherPrice != ?price, (?otherPrice < ?price) = (?side = "sell"),
                  IF(?otherNumber != ?number, ?otherNumber < ?number, STR(?otherOffer) < STR(?offer))) AS ?isAhead)
        }
        GROUP BY ?pool ?period ?bid ?power ?energy ?traded ?cap
    }
    # An offer that shares pro rata trades less with each trim, so trims may never end. After 100, such bids go.
    OPTIONAL { GRAPH <http://temp/graph/session> { $constraint om:trims ?trims } }
    BIND (COALESCE(?trims, 0) + 1 AS ?counted)
    BIND (IF(?ahead < ?cap && ?counted <= 100, ?cap - ?ahead, 0) AS ?kept)
    FILTER (?kept < ?energy)
    BIND (IF(?counted <= 100, "", "; 100 trims have not settled it") AS ?unsettled)
}
