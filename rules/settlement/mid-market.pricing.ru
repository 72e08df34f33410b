#+ pricing: om:MidMarket
#
# The sellers get the share k of the gap between the last sell price and the last buy price.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT { GRAPH $pool { $period om:price ?price } }
WHERE {
    GRAPH $pool { $period om:lastSellPrice ?sell ; om:lastBuyPrice ?buy }
    ?session emo:hasPeriod $period .
    ?type emo:hasSession ?session ; om:k ?k .
    BIND (?sell + ?k * (?buy - ?sell) AS ?price)
}
