#+ constraint: om:MaximumDailyCost
#+ scope: session
#+ reads: player
#
# A buyer that goes over its day's cost keeps its purchases in order of time, as far as the money lasts at
# the present prices. Its sales stay, and so do its purchases at a price of zero or less.
# This fires again only if a price then rises.
PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
PREFIX emr: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#>
PREFIX lmo: <http://www.gecad.isep.ipp.pt/ieso/local-market/>
PREFIX om: <https://w3id.org/ontomarket#>

DELETE { GRAPH ?pool { ?power emo:value ?energy } }
INSERT {
    GRAPH ?pool { ?power emo:value ?kept }
    GRAPH <http://temp/graph/session> {
        $constraint <http://temp/updated> true ; om:figure ?total ; om:limit ?limit ;
            om:reason "cost in the day {figure} {currency} is above its maximum of {limit}" .
    }
}
WHERE {
    {
        # For each offer, the cost of what is bought before it: in earlier periods, and the dearer offers first.
        SELECT ?pool ?power ?energy ?traded ?paid ?earlier ?total ?limit (SUM(IF(?isAhead, ?otherCost, 0)) AS ?ahead)
        WHERE {
            $constraint lmo:hasTotalCost/emo:value ?limit .
            GRAPH <http://temp/graph/session> { $player om:earlierCost/emo:value ?earlier ; lmo:totalCost/emo:value ?now }
            FILTER (?now > 0 && ?earlier + ?now > ?limit)
            GRAPH ?pool {
                $player emo:placesBid ?bid .
                ?bid emo:transactionType "buy" ; emr:periodNumber ?number ; emo:hasOffer ?offer .
                ?result om:forBid ?bid ; emo:hasPrice/emo:value ?paid .
                ?offer om:arrivalRank ?rank ; om:traded ?traded ; emo:hasPrice/emo:value ?price ; emo:hasPower ?power .
                ?power emo:value ?energy .
            }
            FILTER (?paid > 0)
            GRAPH ?otherPool {
                $player emo:placesBid ?otherBid .
                ?otherBid emo:transactionType "buy" ; emr:periodNumber ?otherNumber ; emo:hasOffer ?other .
                ?otherResult om:forBid ?otherBid ; emo:hasPrice/emo:value ?otherPaid .
                ?other om:arrivalRank ?otherRank ; om:traded ?otherTraded ; emo:hasPrice/emo:value ?otherPrice .
            }
            BIND (?earlier + ?now AS ?total)
            # Energies and prices are rounded up to 9 places, so that what is kept never costs more than is counted.
            BIND (CEIL(?otherTraded * 1000000000) / 1000000000 * (CEIL(?otherPaid * 1000000000) / 1000000000) AS ?otherCost)
            BIND (?otherPaid < 0 || IF(?otherNumber != ?number, ?otherNumber < ?number,
                                    IF(?otherPrice = ?price, ?otherRank < ?rank, ?otherPrice > ?price)) AS ?isAhead)
        }
        GROUP BY ?pool ?power ?energy ?traded ?paid ?earlier ?total ?limit
    }
    BIND (CEIL(?traded * 1000000000) / 1000000000 AS ?held)
    BIND (?limit - ?earlier - ?ahead AS ?money)
    # What the money buys, rounded down to 6 places. Less than a millionth buys nothing.
    BIND (IF(?money < 0.000001, 0, FLOOR(?money / (CEIL(?paid * 1000000000) / 1000000000) * 1000000) / 1000000) AS ?room)
    BIND (IF(?room < ?held, ?room, ?held) AS ?kept)
    FILTER (?kept < ?energy)
}
