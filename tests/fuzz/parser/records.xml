<r xmlns:p="u">
 <a xmlns="v" p:x = '1' xmlns:q='u'><![CDATA[<b>]]></a><!-- - -->
 <a xmlns="v" p:x = '2' xmlns:q='u'><q:b y="&lt;"><![CDATA[]]]]></q:b> <!----> </a>
 <a xmlns="v" q:x="3" xmlns:q='u'><q:b y=""> <![CDATA[&amp;]]> </q:b></a>
 <p:a-name-that-is-too-long-for-an-entry-of-the-cache-of-names>1</p:a-name-that-is-too-long-for-an-entry-of-the-cache-of-names>
 <p:a-name-that-is-too-long-for-an-entry-of-the-cache-of-names y=""><a/></p:a-name-that-is-too-long-for-an-entry-of-the-cache-of-names>
</r>
