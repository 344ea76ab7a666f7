<!DOCTYPE library [<!ENTITY tide "Tide">]>
<library xmlns="urn:library" xmlns:p="urn:people" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" p:note="x">
  <p:person number="1"><p:born>1901-02-03</p:born><p:name>Ada</p:name><p:share>0.50</p:share></p:person>
  <p:person number="2"><p:name>Bea</p:name></p:person>
  <work id="w1" author="2" format="audio"><title xsi:nil="true"/></work>
  <book id="w2" author="1"><title>&tide; Tables</title><isbn>978-12X</isbn><editions>2 1999</editions></book>
  <work id="w3" xsi:type="Book"><title>Knots</title><isbn>979-3</isbn><editions/><cover>AQID</cover></work>
  <shelf>top <slot>w1</slot><slot>w2</slot><slot>w3</slot></shelf>
  <note xmlns="urn:notes"><!-- free --><anything/></note>
</library>
