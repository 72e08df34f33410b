#+ constraint: mibel:MaximumPayment
#+ scope: session
#+ reads: player
#+ first: ?excess
#
# A buyer whose cost is above its fixed term plus its term per MWh loses its purchases. Its sales stay.
# Of several such buyers, the one with the worst excess per MWh goes first.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX mibel: <http://www.mascem.gecad.isep.ipp.pt/ontologies/mibel.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH ?pool { ?power emo:value ?energy } }
INSERT {
    GRAPH ?pool { ?power emo:value 0 }
    GRAPH <http://temp/graph/session> {
        $constraint <http://temp/updated> true ; om:figure ?cost ; om:limit ?limit ;
            om:reason "cost {figure} {currency} is above its maximum of {limit}" .
    }
}
WHERE {
    {
        SELECT ?cost ?limit ?excess
        WHERE {
            $constraint emo:value ?fixed ; mibel:valuePerMWh ?rate .
            # A player that bought nothing has no mean price, and is left alone.
            GRAPH <http://temp/graph/session> {
                $player om:meanPurchasePrice/emo:value ?price ;
                    lmo:totalBoughtEnergy/emo:value ?bought ;
                    lmo:totalCost/emo:value ?cost .
            }
            BIND (?fixed + ?rate * ?bought AS ?limit)
            FILTER (?cost > ?limit)
            # Rounded, so that equals go by arrival.
            BIND (ROUND(1e9 * (?cost - ?limit) / ?bought) / 1e9 AS ?excess)
        }
    }
    GRAPH ?pool {
        $player emo:placesBid ?bid .
        ?bid emo:transactionType "buy" ; emo:hasOffer ?offer .
        ?offer emo:hasPower ?power .
        ?power emo:value ?energy .
    }
    FILTER (?energy > 0)
}
