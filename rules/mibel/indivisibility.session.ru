#+ constraint: mibel:Indivisibility
#+ scope: session
#+ reads: player
#
# A first block that traded only in part is withdrawn. The period's other offers stay.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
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
        ?block om:traded ?traded ; om:submittedEnergy ?whole ; emo:hasPower ?power .
        ?power emo:value ?energy .
    }
    FILTER (?traded > 0 && ?traded < ?whole && ?energy > 0)
}
