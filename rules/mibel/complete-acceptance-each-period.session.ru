#+ constraint: mibel:CompleteAcceptanceInEachHourInTheMatchingPeriodOfTheFirstBlockOfTheBid
#+ scope: session
#+ reads: player
#
# A bid that traded is withdrawn unless its first block traded whole. The player's other bids stay.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX mibel: <http://www.mascem.gecad.isep.ipp.pt/ontologies/mibel.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH ?pool { ?power emo:value ?energy } }
INSERT {
    GRAPH ?pool {
        ?power emo:value 0 .
        ?block <http://temp/updated> true ; om:figure ?traded ; om:limit ?whole ;
            om:reason "its first block in period {?period} traded only {figure} of {limit} {energyUnit}" .
    }
}
WHERE {
    GRAPH ?pool {
        $player emo:placesBid ?bid .
        ?bid om:firstOffer ?block ; emr:periodNumber ?period .
        ?block om:traded ?traded ; om:submittedEnergy ?whole .
        ?result om:forBid ?bid ; lmo:wasTraded ?wasTraded .
        ?bid emo:hasOffer ?offer .
        ?offer emo:hasPower ?power .
        ?power emo:value ?energy .
    }
    FILTER (?wasTraded && ?traded < ?whole && ?energy > 0)
}
