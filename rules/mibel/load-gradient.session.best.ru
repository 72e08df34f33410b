#+ constraint: mibel:LoadGradient
#+ scope: session
#+ reads: player
#+ search: Best
#+ keeps: plain
#
# On each side, a period's trade less the one before it lies between the greatest fall and the greatest rise.
# Limits at start and stop are not linear. The wider limit holds here, and the plain rule trims to the narrower.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX mibel: <http://www.mascem.gecad.isep.ipp.pt/ontologies/mibel.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT {
    GRAPH <http://temp/graph/session> {
        [] a om:Limit ; om:key ?key ; om:counts ?bid ; emr:periodNumber ?period ; om:weight ?weight ;
            om:atLeast ?least ; om:atMost ?most .
    }
}
WHERE {
    GRAPH ?pool {
        $player emo:placesBid ?bid . ?bid emo:transactionType ?side ; emr:periodNumber ?period .
        ?results emr:fromPlayer $player ; emr:fromSession ?session .
    }
    # A bid counts for the change into its own period, and against the change into the next.
    VALUES (?step ?weight) { (0 1) (1 -1) }
    BIND (?period + ?step AS ?into)
    { SELECT ?session (MIN(?n) AS ?first) (MAX(?n) AS ?last) WHERE { ?session emo:hasPeriod/emo:number ?n } GROUP BY ?session }
    FILTER (?into > ?first && ?into <= ?last)
    BIND (CONCAT(?side, " into period ", STR(?into)) AS ?key)

    OPTIONAL { $constraint emo:value ?both }
    OPTIONAL { $constraint om:maxRise ?up } OPTIONAL { $constraint om:maxStartRise ?start }
    OPTIONAL { $constraint om:maxFall ?down } OPTIONAL { $constraint om:maxStopFall ?stop }
    BIND (COALESCE(?up, ?both) AS ?rise) BIND (COALESCE(?down, ?both) AS ?fall)
    BIND (IF(BOUND(?start) && ?start > ?rise, ?start, ?rise) AS ?most)
    BIND (-IF(BOUND(?stop) && ?stop > ?fall, ?stop, ?fall) AS ?least)
    FILTER (BOUND(?most) || BOUND(?least))
}
