#+ pricing: ex:Agreed
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX ex: <https://example.org/cookbook#>
PREFIX om: <https://w3id.org/ontomarket#>

INSERT { GRAPH $pool { $period om:price ?price } }
WHERE {
    ?session emo:hasPeriod $period .
    ?type emo:hasSession ?session ; ex:agreedPrice ?agreed .
    GRAPH $pool { $period om:lastSellPrice ?sell ; om:lastBuyPrice ?buy }
    BIND (IF(?agreed < ?sell, ?sell, IF(?agreed > ?buy, ?buy, ?agreed)) AS ?price)
}
