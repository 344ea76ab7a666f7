<library xmlns="urn:library" xmlns:p="urn:people" colour="red">
  <p:person number="x"><p:born>1901-02-30</p:born><p:born/><p:share>1</p:share></p:person>
  <book id="w1" author="9" format="film"><isbn>978</isbn>text<editions>a</editions></book>
  <work id="w1"/>
  <shelf><slot>w9</slot></shelf>
  <unknown/>
</library>
