<?xml version="1.0" encoding="UTF-8"?>
<order date="2026-03-04">
  <customer>Harbour Cycles</customer>
  <item partNum="204-TB">
    <product>Inner tube</product>
    <quantity>140</quantity>
    <price>3.25</price>
  </item>
</order>
