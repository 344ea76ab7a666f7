# Generated parsers against the table engine: those of the data sets, and those of the suites' schemas.

foreach(dataset amazon-all amazon-seq choice-list protein purchase-order structure)
    tdx_add_parser(parser_generated_test SCHEMA "${tdx_SOURCE_DIR}/datasets/${dataset}.xsd")
endforeach()
tdx_add_parser(parser_generated_test SCHEMA "${CMAKE_CURRENT_LIST_DIR}/features.xsd" OPTIONS --quiet)

