#+ constraint: mibel:MinimumIncome
#+ scope: session
#+ reads: player
#+ first: ?shortfall
#
# A seller whose income is below its fixed term plus its term per MWh loses its sales, but for offers marked om:spared.
# Its purchases stay. Of several such sellers, the one with the worst shortfall per MWh goes first.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX mibel: <http://www.mascem.gecad.isep.ipp.pt/ontologies/mibel.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH ?pool { ?power emo:value ?energy } }
INSERT {
    GRAPH ?pool { ?power emo:value 0 }
    GRAPH <http://temp/graph/session> {
        $constraint <http://temp/updated> true ; om:figure ?income ; om:limit ?limit ;
            om:reason "income {figure} {currency} is below its minimum of {limit}" .
    }
}
WHERE {
    {
        SELECT ?income ?limit ?shortfall
        WHERE {
            $constraint emo:value ?fixed ; mibel:valuePerMWh ?rate .
            # A player that sold nothing has no mean price, and is left alone.
            GRAPH <http://temp/graph/session> {
                $player om:meanSalePrice/emo:value ?price ;
                    lmo:totalSoldEnergy/emo:value ?sold ;
                    lmo:totalIncome/emo:value ?income .
            }
            BIND (?fixed + ?rate * ?sold AS ?limit)
            FILTER (?income < ?limit)
            # Rounded, so that equals go by arrival.
            BIND (ROUND(1e9 * (?limit - ?income) / ?sold) / 1e9 AS ?shortfall)
        }
    }
    GRAPH ?pool {
        $player emo:placesBid ?bid .
        ?bid emo:transactionType "sell" ; emo:hasOffer ?offer .
        ?offer emo:hasPower ?power .
        ?power emo:value ?energy .
        FILTER NOT EXISTS { ?offer om:spared true }
    }
    FILTER (?energy > 0)
}
