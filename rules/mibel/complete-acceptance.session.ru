#+ constraint: mibel:CompleteAcceptanceInTheMatchingProcessOfTheFirstBlockOfTheBid
#+ scope: session
#+ reads: player
#
# A player that traded loses all its bids unless the first block of each traded whole.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX mibel: <http://www.mascem.gecad.isep.ipp.pt/ontologies/mibel.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH ?pool { ?power emo:value ?energy } }
INSERT {
    GRAPH ?pool { ?power emo:value 0 }
    GRAPH <http://temp/graph/session> {
        $constraint <http://temp/updated> true ; om:figure ?traded ; om:limit ?whole ;
            om:reason "its first block in period {?period} traded only {figure} of {limit} {energyUnit}" .
    }
}
WHERE {
    {
        # The earliest first block that fell short.
        SELECT ?period ?traded ?whole
        WHERE {
            GRAPH <http://temp/graph/session> { $player lmo:totalTransactedEnergy/emo:value ?total }
            GRAPH ?own {
                $player emo:placesBid ?short .
                ?short om:firstOffer ?block ; emr:periodNumber ?period .
                ?block om:traded ?traded ; om:submittedEnergy ?whole .
            }
            FILTER (?total > 0 && ?traded < ?whole)
        }
        ORDER BY ?period ?traded ?whole
        LIMIT 1
    }
    GRAPH ?pool {
        $player emo:placesBid ?bid .
        ?bid emo:hasOffer ?offer .
        ?offer emo:hasPower ?power .
        ?power emo:value ?energy .
    }
    FILTER (?energy > 0)
}
