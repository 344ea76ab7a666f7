# tdx_add_tables(target [NAME name] [SCHEMA file...] [QUERY xpath...] [QUERY_FILE file...] [GRAMMAR file...]
#                [CATALOG file...] [NAMESPACE prefix=uri...] [OPTIONS argument...])
#
# Compiles static tables into the target, and again whenever one of the files, or a schema that they import,
# changes. The target includes "NAME_tables.h" and calls NAME_tables(). NAME is by default that of the first
# schema, or else of the target. The caller links the target to tdx::tdx or tdx::static.
#
# tdx_add_parser(target [NAME name] SCHEMA file... [CATALOG file...] [OPTIONS argument...])
#
# The same for a generated parser: the target includes "NAME_parser.h" and calls NAME_parser_new().

cmake_policy(PUSH)
cmake_policy(VERSION 3.20)

# The body of both functions, which have parsed their arguments. `product` is tables or parser.
function(tdx_add_generated_source target product)
    if(DEFINED arg_UNPARSED_ARGUMENTS)
        message(FATAL_ERROR "tdx_add_${product}: unexpected arguments: ${arg_UNPARSED_ARGUMENTS}")
    elseif(NOT DEFINED arg_SCHEMA AND NOT DEFINED arg_QUERY AND NOT DEFINED arg_QUERY_FILE
           AND NOT DEFINED arg_GRAMMAR)
        message(FATAL_ERROR "tdx_add_${product}: give a SCHEMA, QUERY, QUERY_FILE or GRAMMAR")
    endif()
    if(NOT DEFINED arg_NAME)
        set(stem ${target})
        if(DEFINED arg_SCHEMA)
            list(GET arg_SCHEMA 0 stem)
            get_filename_component(stem "${stem}" NAME_WE)
        endif()
        string(MAKE_C_IDENTIFIER "${stem}" arg_NAME)
        string(REGEX REPLACE "^_" "schema_" arg_NAME ${arg_NAME})
    endif()

    set(arguments --name ${arg_NAME} ${arg_OPTIONS})
    foreach(query IN LISTS arg_QUERY)
        string(REPLACE ";" "$<SEMICOLON>" query "${query}")
        list(APPEND arguments "--xpath=${query}")
    endforeach()
    foreach(binding IN LISTS arg_NAMESPACE)
        list(APPEND arguments "--namespace=${binding}")
    endforeach()
    set(inputs "")
    foreach(keyword SCHEMA QUERY_FILE GRAMMAR CATALOG)
        string(TOLOWER ${keyword} option)
        string(REPLACE "_" "-" option ${option})
        foreach(path IN LISTS arg_${keyword})
            get_filename_component(path "${path}" ABSOLUTE)
            list(APPEND inputs "${path}")
            list(APPEND arguments "--${option}=${path}")
        endforeach()
    endforeach()

    set(folder "${CMAKE_CURRENT_BINARY_DIR}/${target}.tdx")
    set(stem "${folder}/${arg_NAME}_${product}")
    file(MAKE_DIRECTORY "${folder}")
    set(emit c)
    set(header COMMAND tdx::command compile ${arguments} --emit header -o "${stem}.h" --quiet)
    if(product STREQUAL "parser")
        set(emit parser)
        set(header "")
    endif()
    add_custom_command(OUTPUT "${stem}.c" "${stem}.h"
                       COMMAND tdx::command compile ${arguments} --emit ${emit} -o "${stem}.c" --depfile "${stem}.d"
                       ${header}
                       DEPENDS ${inputs} tdx::command
                       DEPFILE "${stem}.d"
                       COMMENT "Compiling the ${product} ${arg_NAME}" VERBATIM)
    if(NOT CMAKE_C_COMPILER_LOADED)
        set_source_files_properties("${stem}.c" PROPERTIES LANGUAGE CXX)
    endif()
    target_sources(${target} PRIVATE "${stem}.c" "${stem}.h")
    target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${folder}>")
endfunction()

function(tdx_add_tables target)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" NAME "SCHEMA;QUERY;QUERY_FILE;GRAMMAR;CATALOG;NAMESPACE;OPTIONS")
    tdx_add_generated_source(${target} tables)
endfunction()

function(tdx_add_parser target)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" NAME "SCHEMA;CATALOG;OPTIONS")
    if(NOT DEFINED arg_SCHEMA)
        message(FATAL_ERROR "tdx_add_parser: give a SCHEMA")
    endif()
    tdx_add_generated_source(${target} parser)
endfunction()

cmake_policy(POP)
