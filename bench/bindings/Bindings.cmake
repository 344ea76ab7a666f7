# Runs gSOAP and CodeSynthesis XSD on the data sets, if they are installed, and links what they write.

find_program(TDX_WSDL2H wsdl2h)
find_program(TDX_SOAPCPP2 soapcpp2)
pkg_check_modules(TDX_GSOAP QUIET IMPORTED_TARGET gsoap)
find_program(TDX_XSDCXX xsdcxx)
if(TDX_WSDL2H AND TDX_SOAPCPP2 AND TDX_GSOAP_FOUND)
    set(with_gsoap ON)
elseif(NOT TDX_XSDCXX)
    return()
endif()

set(generated "${CMAKE_CURRENT_BINARY_DIR}/bindings")
add_library(tdx_bench_bindings OBJECT EXCLUDE_FROM_ALL)
target_include_directories(tdx_bench_bindings PRIVATE "${tdx_SOURCE_DIR}" "${tdx_SOURCE_DIR}/include")
target_compile_options(tdx_bench_bindings PRIVATE -w)

function(bind_gsoap name root namespace)
    string(MAKE_C_IDENTIFIER ${name} identifier)
    set(gsoap_root ${root})
    if(namespace)
        set(gsoap_root _ns1__${root})
    endif()
    set(folder "${generated}/gsoap")
    configure_file(bindings/gsoap_reader.c.in "${folder}/${identifier}_reader.c" @ONLY)
    add_custom_command(OUTPUT "${folder}/${identifier}.nsmap"
        COMMAND ${TDX_WSDL2H} -c -g -o ${identifier}.h "${schemas}/${name}.xsd" 2> ${identifier}.log
        COMMAND ${TDX_SOAPCPP2} -c -0 -n -x -w -p${identifier} ${identifier}.h 2>> ${identifier}.log
        DEPENDS "${schemas}/${name}.xsd" WORKING_DIRECTORY "${folder}")
    target_sources(tdx_bench_bindings PRIVATE "${folder}/${identifier}_reader.c" "${folder}/${identifier}.nsmap")
endfunction()

function(bind_xsdcxx name root namespace xsdcxx_root)
    string(MAKE_C_IDENTIFIER ${name} identifier)
    set(folder "${generated}/xsdcxx/${name}")
    configure_file(bindings/xsdcxx_reader.cc.in "${folder}/reader.cc" @ONLY)
    add_custom_command(OUTPUT "${folder}/connections.inc"
        COMMAND ${TDX_XSDCXX} cxx-parser --std c++11 --xml-parser expat --generate-noop-impl --force-overwrite
                --generate-test-driver --root-element ${root} --namespace-map "${namespace}=${identifier}"
                "${schemas}/${name}.xsd"
        COMMAND sed -n -e "/Instantiate individual/,/Connect the/w members.inc"
                       -e "/Connect the/,/Parse the XML/w connections.inc" ${name}-driver.cxx
        DEPENDS "${schemas}/${name}.xsd" WORKING_DIRECTORY "${folder}" VERBATIM)
    target_sources(tdx_bench_bindings PRIVATE "${folder}/reader.cc" "${folder}/connections.inc")
endfunction()

if(with_gsoap)
    # The library needs serialisers for SOAP's own elements, which come from an empty interface.
    file(CONFIGURE OUTPUT "${generated}/gsoap/envelope.h" CONTENT "")
    add_custom_command(OUTPUT "${generated}/gsoap/envelopeC.c"
        COMMAND ${TDX_SOAPCPP2} -c -x -w -penvelope envelope.h 2> envelope.log
        WORKING_DIRECTORY "${generated}/gsoap")
    target_sources(tdx_bench_bindings PRIVATE "${generated}/gsoap/envelopeC.c")
    target_link_libraries(tdx_bench_bindings PUBLIC PkgConfig::TDX_GSOAP)
    target_sources(tdx_bench PRIVATE bindings/gsoap.c)
    set_property(SOURCE contestants/roster.c APPEND PROPERTY COMPILE_DEFINITIONS HAVE_GSOAP)
endif()
if(TDX_XSDCXX)
    target_sources(tdx_bench PRIVATE bindings/xsdcxx.cc)
    set_property(SOURCE contestants/roster.c APPEND PROPERTY COMPILE_DEFINITIONS HAVE_XSDCXX)
endif()

# A data set, its root element, its namespace and the name of the root's type.
function(bind name root namespace type)
    if(with_gsoap)
        bind_gsoap(${name} ${root} "${namespace}")
    endif()
    if(TDX_XSDCXX)
        bind_xsdcxx(${name} ${root} "${namespace}" ${type})
    endif()
endfunction()

bind(structure Structures urn:tdx:structure Structures)
bind(purchase-order purchaseOrder urn:tdx:purchase-order Order)
bind(amazon-all ProductInfo urn:tdx:amazon ProductInfo)
bind(amazon-seq ProductInfo urn:tdx:amazon ProductInfo)
bind(choice-list top "" List)

target_link_libraries(tdx_bench PRIVATE tdx_bench_bindings)
