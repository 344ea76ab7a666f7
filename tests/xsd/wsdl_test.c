/* WSDL descriptions, and the SOAP envelopes that they allow. */
#include "tests/support/test.h"
#include "tests/xsd/trial.h"

#define WSDL(uri, body)                                                                                      \
    "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/' xmlns:s='http://schemas.xmlsoap.org/wsdl/soap/' " \
    "xmlns:x='" XSD "' xmlns:t='urn:t' xmlns:u='urn:u' targetNamespace='" uri "'>" body "</definitions>"
#define TYPES                                                                                                \
    "<types>" IN_T("<import namespace='urn:u'/><element name='q' type='u:n'/><element name='h' type='int'/>" \
                   "<element name='g'><complexType/></element>")                                             \
        IN_U("<simpleType name='n'><restriction base='int'/></simpleType>") "</types>"
#define PORT(parts)                                                                                          \
    "<message name='in'>" parts "</message><message name='out'/><portType name='p'><operation name='add'>"   \
    "<input message='t:in'/><output message='t:out'/></operation></portType>"
#define BINDING(style, input)                                                                                \
    "<binding name='b' type='t:p'><s:binding style='" style "'/><operation name='add'><input>" input         \
    "</input><output><s:body use='literal' namespace='urn:r'/></output></operation></binding>"
#define HEADERS "<s:header message='t:in' part='h'/><s:header message='t:in' part='g'/>"
#define HEADER_PARTS "<part name='h' element='t:h'/><part name='g' element='t:g'/>"
#define DOCUMENT_STYLE                                                                                       \
    WSDL("urn:t",                                                                                            \
         TYPES PORT("<part name='q' element='t:q'/>" HEADER_PARTS) BINDING("document", "<s:body/>" HEADERS))

#define ENVELOPE(uri, body)                                                                                  \
    "<e:Envelope xmlns:e='" uri "' xmlns:t='urn:t' xmlns:r='urn:r'>" body "</e:Envelope>"
#define SOAP11(body) ENVELOPE("http://schemas.xmlsoap.org/soap/envelope/", body)
#define SOAP12(body) ENVELOPE("http://www.w3.org/2003/05/soap-envelope", body)
#define HEADER(blocks) "<e:Header>" blocks "</e:Header><e:Body/>"
#define BODY(entries) "<e:Body>" entries "</e:Body>"
#define FAULT(code, detail)                                                                                  \
    BODY("<e:Fault><e:Code><e:Value>" code "</e:Value></e:Code><e:Reason><e:Text xml:lang='en'>no</e:Text>"  \
         "</e:Reason><e:Detail>" detail "</e:Detail></e:Fault>")

/* clang-format off */
TEST(bodies_are_strict_and_headers_lax) {
    static const trial trials[] = {
        {SOUND, NULL, {DOCUMENT_STYLE},
         {SOAP11(BODY("<t:q>1</t:q>")), SOAP12(BODY("<t:q>1</t:q>")), "<q xmlns='urn:t'>1</q>", SOAP11(BODY(""))},
         {SOAP11(BODY("<t:q>x</t:q>")), SOAP12(BODY("<t:z/>")), SOAP11(BODY("text")), SOAP11(""), SOAP12(BODY("") "<t:q>1</t:q>")}},
        {SOUND, NULL, {DOCUMENT_STYLE},
         {SOAP11(HEADER("<r:unknown e:mustUnderstand='1'/><t:h e:mustUnderstand='1' e:actor='a'>1</t:h>")),
          SOAP12(HEADER("<t:g e:mustUnderstand='true' e:role='r'/><e:NotUnderstood qname='t:g'/>"))},
         {SOAP11(HEADER("<t:h>x</t:h>")), SOAP11(HEADER("<t:g e:mustUnderstand='true'/>")), SOAP11(HEADER("<unqualified/>")),
          SOAP12(HEADER("<t:g other=''/>"))}},
    };
    RUN_TRIALS(trials);
}

TEST(faults_are_as_soap_defines_them) {
    static const trial trials[] = {
        {SOUND, NULL, {DOCUMENT_STYLE},
         {SOAP11(BODY("<e:Fault><faultcode>e:Client</faultcode><faultstring xml:lang='en'/><detail><z/></detail></e:Fault>")),
          SOAP12(FAULT("e:Sender", "<t:q>1</t:q><z/>"))},
         {SOAP11(BODY("<e:Fault><faultstring/></e:Fault>")), SOAP12(FAULT("e:Client", "")), SOAP12(FAULT("e:Sender", "<t:q/>"))}},
    };
    RUN_TRIALS(trials);
}

TEST(an_imported_envelope_schema_does_not_loosen_the_body) {
    static const trial trials[] = {
        {SOUND, NULL, {WSDL("urn:t", "<import location='b'/>" TYPES),
                       SCHEMA("targetNamespace='http://schemas.xmlsoap.org/soap/envelope/'", "<element name='Envelope'/>")},
         {SOAP11(BODY("<t:q>1</t:q>"))}, {SOAP11(BODY("<t:z/>"))}},
    };
    RUN_TRIALS(trials);
}

TEST(rpc_operations_get_wrappers) {
#define PARTS "<part name='a' type='x:int'/><part name='b' type='u:n'/>"
#define RPC(body) BINDING("rpc", "<s:body use='literal' namespace='urn:r' " body "/>" HEADERS)
    static const trial trials[] = {
        {SOUND, NULL, {WSDL("urn:u", "<import namespace='urn:t' location='b'/>" RPC("") RPC("")),
                       WSDL("urn:t", "<import location='a'/>" TYPES PORT(PARTS HEADER_PARTS))},
         {SOAP11(BODY("<r:add><a>1</a><b>2</b></r:add>")), SOAP12(BODY("<r:addResponse/>"))},
         {SOAP11(BODY("<r:add><b>2</b><a>1</a></r:add>")), SOAP11(BODY("<r:add><a>1</a><b>x</b></r:add>")),
          SOAP11(BODY("<r:add><a>1</a></r:add>")), SOAP11(BODY("<t:add><a>1</a><b>2</b></t:add>"))}},
        {SOUND, NULL, {WSDL("urn:t", TYPES PORT(PARTS HEADER_PARTS) RPC("parts='b'"))}, {SOAP11(BODY("<r:add><b>2</b></r:add>"))}},
    };
    RUN_TRIALS(trials);
}

TEST(faults_in_descriptions_are_named) {
    static const trial trials[] = {
        {WRONG, "the element {urn:t}z is not defined", {WSDL("urn:t", TYPES PORT("<part name='q' element='t:z'/>") BINDING("document", "<s:body/>"))}},
        {WRONG, "either 'element' or 'type'", {WSDL("urn:t", PORT("<part name='q'/>") BINDING("rpc", "<s:body/>"))}},
        {WRONG, "the port type {urn:t}p is not defined", {WSDL("urn:t", BINDING("rpc", "<s:body/>"))}},
        {WRONG, "use=\"encoded\" is not supported",
         {WSDL("urn:t", PORT("") "<binding name='b' type='t:p'><s:binding/><operation name='add'><input><s:body use='encoded'/>"
                        "</input></operation></binding>")}},
        {NOTED, "use=\"encoded\" is not supported", {WSDL("urn:t", PORT("") BINDING("rpc", "<s:body use='encoded'/>"))}},
        {NOTED, "<uri name=\"http://example.invalid/a.wsdl\"", {WSDL("urn:t", "<import location='http://example.invalid/a.wsdl'/>")}},
    };
    RUN_TRIALS(trials);
}
/* clang-format on */

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bodies_are_strict_and_headers_lax),
        cmocka_unit_test(faults_are_as_soap_defines_them),
        cmocka_unit_test(an_imported_envelope_schema_does_not_loosen_the_body),
        cmocka_unit_test(rpc_operations_get_wrappers),
        cmocka_unit_test(faults_in_descriptions_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
