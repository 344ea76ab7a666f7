<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
  <uri name="urn:people" uri="parts/people.xsd"/>
  <uri name="http://people.example/people.xsd" uri="parts/people.xsd"/>
</catalog>
