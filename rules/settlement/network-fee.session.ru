#+ constraint: om:NetworkFee
#+ scope: session
#+ reads: player
#+ runs: once
#
# Each buy offer is lowered by the fee, so that the price and the fee together are no more than the player bid.
# An offer that would fall below its area's lowest price is withdrawn.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH ?pool { ?amount emo:value ?price . ?power emo:value ?energy } }
INSERT {
    GRAPH ?pool { ?amount emo:value ?newPrice . ?power emo:value ?newEnergy }
    GRAPH <http://temp/graph/session> {
        $constraint <http://temp/updated> true ; om:reason "buy offers make room for a fee of {?fee} {currency}/{energyUnit}" .
    }
}
WHERE {
    {
        SELECT (MAX(?lowest) AS ?floor)
        WHERE { ?area emo:minPrice ?lowest FILTER NOT EXISTS { $player emo:fromArea ?home FILTER (?home != ?area) } }
    }
    $constraint om:fee/emo:value ?fee .
    GRAPH ?pool {
        $player emo:placesBid ?bid . ?bid emo:transactionType "buy" ; emo:hasOffer ?offer .
        ?offer emo:hasPrice ?amount ; emo:hasPower ?power . ?amount emo:value ?price . ?power emo:value ?energy .
    }
    BIND (!BOUND(?floor) || ?price - ?fee >= ?floor AS ?fits)
    BIND (IF(?fits, ?price - ?fee, ?price) AS ?newPrice)
    BIND (IF(?fits, ?energy, 0) AS ?newEnergy)
}
