"""Where the command finds schemas: hints and catalogs."""

import os
import unittest

from command import XS, XSI, CommandTest, write

OPEN = (
    "<xs:element name='r'><xs:complexType><xs:sequence><xs:any/></xs:sequence></xs:complexType></xs:element>"
)


def schema(namespace, content):
    return f"<xs:schema {XS} targetNamespace='{namespace}' xmlns:b='urn:b'>{content}</xs:schema>"


def document(value, location="b.xsd"):
    inner = f"<n xmlns='urn:b' xsi:schemaLocation=' urn:b&#10;{location} '>{value}</n>"
    return f"<r xmlns='urn:a' {XSI} xsi:schemaLocation='urn:a ../a.xsd'>{inner}</r>"


class Schemas(CommandTest):
    def setUp(self):
        super().setUp()
        write("a.xsd", schema("urn:a", OPEN))
        for kind in ("int", "date"):
            write(f"{kind}/b.xsd", schema("urn:b", f"<xs:element name='n' type='xs:{kind}'/>"))
            write(f"{kind}/five.xml", document(5))
        write(
            "maps/catalog.xml",
            "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>"
            "<uri name='http://b.example/b.xsd' uri='../int/b.xsd'/></catalog>",
        )

    def test_hints_count_anywhere_and_start_from_each_document(self):
        errors = self.shell("tdx validate --hints int/five.xml date/five.xml int/five.xml", 1)[1]
        self.assertEqual(
            [line.split(":")[0] for line in errors.splitlines() if "error" in line], ["date/five.xml"]
        )

    def test_hints_are_followed_only_when_asked_and_where_no_schema_was_given(self):
        self.shell("tdx validate -s a.xsd int/five.xml", 1)
        self.shell("tdx validate --hints -s int/b.xsd date/five.xml")

    def test_hints_from_a_pipe_leave_no_file_behind(self):
        os.mkdir("spool")
        self.shell("cd int && gzip < five.xml | tdx validate --hints", TMPDIR=os.path.abspath("spool"))
        self.assertEqual(os.listdir("spool"), [])
        self.assertEqual(self.shell("cd date && tdx query --hints --values -e / < five.xml", 1)[0], "5\n")
        self.assertIn("missing", self.shell("tdx validate --hints", 2, stdin="<a/>", TMPDIR="missing")[1])

    def test_a_document_is_not_valid_for_want_of_a_schema(self):
        self.assertIn("names no schema", self.shell("tdx validate --hints", 1, stdin="<a/>")[1])
        self.shell("tdx validate --hints", stdin=f"<a {XS} {XSI} xsi:type='xs:int'>1</a>")
        self.shell("tdx validate --hints", 1, stdin=f"<a {XS} {XSI} xsi:type='xs:int'>x</a>")

    def test_a_broken_schema_stops_only_the_documents_that_name_it(self):
        write("date/b.xsd", schema("urn:b", "<xs:element name='n' type='xs:missing'/>"))
        errors = self.shell("tdx validate --hints date/five.xml date/five.xml faulty.xml", 3)[1]
        self.assertIn("date/five.xml: error: it was not read", errors)
        self.assertIn("faulty.xml: error: it names no schema", errors)

    def test_a_hint_that_is_not_a_regular_file_is_not_read(self):
        os.mkfifo("int/pipe")
        write("int/pipe.xml", document(5, "pipe"))
        self.assertIn("int/pipe'", self.shell("tdx validate --hints int/pipe.xml", 1)[1])

    def test_catalogs_from_the_option_and_from_the_environment(self):
        content = "<xs:import namespace='urn:b' schemaLocation='http://b.example/b.xsd'/>"
        write("c.xsd", schema("urn:a", content + OPEN.replace("<xs:any/>", "<xs:element ref='b:n'/>")))
        script = "tdx validate -s c.xsd int/five.xml"
        self.assertIn("http://b.example/b.xsd", self.shell(script, 3)[1])
        self.shell(f"{script} --catalog maps/catalog.xml")
        for catalogs in ("missing.xml maps/catalog.xml", f"file://{os.getcwd()}/maps/catalog.xml"):
            self.assertEqual(self.shell(script, XML_CATALOG_FILES=catalogs), ("", ""))


if __name__ == "__main__":
    unittest.main()
