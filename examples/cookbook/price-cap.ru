#+ constraint: ex:PriceCap
#+ scope: session
#+ runs: once
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX ex: <https://example.org/cookbook#>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH ?pool { ?amount emo:value ?price } }
INSERT {
    GRAPH ?pool { ?amount emo:value ?ceiling }
    GRAPH <http://temp/graph/session> {
        $constraint <http://temp/updated> true ; om:reason "buy offers are lowered to {?ceiling} {currency}/{energyUnit}" .
    }
}
WHERE {
    $constraint ex:ceiling/emo:value ?ceiling .
    GRAPH ?pool { ?bid emo:transactionType "buy" ; emo:hasOffer/emo:hasPrice ?amount . ?amount emo:value ?price }
    FILTER (?price > ?ceiling)
}
