<?xml version="1.0" encoding="UTF-8"?>
<orders xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="orders.xsd">
  <order date="2026-03-02" shipping="express">
    <customer>Harbour Cycles</customer>
    <item partNum="204-TB">
      <product>Inner tube</product>
      <quantity>40</quantity>
      <price>3.25</price>
    </item>
    <item partNum="771-WS">
      <product>Truing stand</product>
      <quantity/>
      <price>189</price>
    </item>
  </order>
  <order date="2026-03-03">
    <customer>Müller &amp; Daughters</customer>
    <item partNum="318-CH">
      <product>Chain</product>
      <quantity>12</quantity>
      <price>21.50</price>
    </item>
  </order>
</orders>
