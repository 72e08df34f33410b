<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<catalog prefer="public" xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl" uri="electricity-markets.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#" uri="electricity-markets.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/call-for-proposal.owl" uri="call-for-proposal.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/call-for-proposal.owl#" uri="call-for-proposal.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl" uri="electricity-markets-results.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets-results.owl#" uri="electricity-markets-results.ttl"/>
    <uri name="http://www.gecad.isep.ipp.pt/ieso/local-market/" uri="local-market.ttl"/>
    <uri name="http://www.gecad.isep.ipp.pt/ieso/local-market/#" uri="local-market.ttl"/>
    <uri name="http://www.gecad.isep.ipp.pt/ieso/local-market" uri="local-market.ttl"/>
    <uri name="https://w3id.org/ontomarket" uri="ontomarket.ttl"/>
    <uri name="https://w3id.org/ontomarket#" uri="ontomarket.ttl"/>
    <uri name="https://w3id.org/ontomarket/communities" uri="communities.ttl"/>
    <uri name="https://w3id.org/ontomarket/communities#" uri="communities.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/mibel.owl" uri="mibel.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/mibel.owl#" uri="mibel.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/epex.owl" uri="epex.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/epex.owl#" uri="epex.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/nordpool.owl" uri="nordpool.ttl"/>
    <uri name="http://www.mascem.gecad.isep.ipp.pt/ontologies/nordpool.owl#" uri="nordpool.ttl"/>
    <uri name="https://w3id.org/ontomarket/counterparts" uri="counterparts.ttl"/>
    <uri name="https://w3id.org/ontomarket/counterparts#" uri="counterparts.ttl"/>
    <uri name="https://w3id.org/ontomarket/operation" uri="operation.ttl"/>
    <uri name="https://w3id.org/ontomarket/operation#" uri="operation.ttl"/>
    <uri name="https://w3id.org/ontomarket/qudt-units" uri="qudt-units.ttl"/>
    <uri name="https://w3id.org/ontomarket/qudt-units#" uri="qudt-units.ttl"/>
</catalog>
