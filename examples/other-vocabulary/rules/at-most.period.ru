#+ constraint: co:AtMost
#+ scope: period
#+ reads: player
#
# A bid that traded too much is trimmed to the limit, least competitive offer first.
# A purchase and a sale are judged apart.
PREFIX co: <https://example.org/coop#>
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH $pool { ?power emo:value ?energy } }
INSERT {
    GRAPH $pool {
        ?power emo:value ?kept .
        ?bid <http://temp/updated> true ; om:figure ?traded ; om:limit ?limit ;
            om:reason "energy traded {figure} {energyUnit} is above its maximum of {limit}" .
    }
}
WHERE {
    $constraint co:wattHours ?wattHours .
    BIND (?wattHours / 1000 AS ?limit)
    GRAPH $pool {
        $player emo:placesBid ?bid .
        ?result om:forBid ?bid ; emo:hasPower/emo:value ?traded .
        ?bid emo:hasOffer ?offer .
        ?offer om:energyAhead ?ahead ; emo:hasPower ?power .
        ?power emo:value ?energy .
    }
    FILTER (?traded > ?limit)
    BIND (IF(?ahead < ?limit, ?limit - ?ahead, 0) AS ?kept)
    FILTER (?kept < ?energy)
}
