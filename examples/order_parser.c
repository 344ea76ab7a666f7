/* Reads small messages with a parser that the build generates from orders.xsd, and its typed handlers. */
#include "orders_parser.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define ORDER(date, quantity)                                                                                \
    "<order date='" date "'><customer>Ada</customer><item partNum='318-CH'><product>Chain</product>"         \
    "<quantity>" quantity "</quantity><price>21.50</price></item></order>"

/* The second relies on the schema's default, and the third asks for too many. */
static const char *const messages[] = {ORDER("2026-03-02", "40"), ORDER("2026-03-03", ""),
                                       ORDER("2026-03-04", "140")};

typedef struct order {
    tdx_date_time date;
    int64_t goods;
} order;

static tdx_flow take_date(void *context, const tdx_value *value) {
    ((order *)context)->date = value->date_time;
    return TDX_CONTINUE;
}

static tdx_flow add_quantity(void *context, const tdx_value *value) {
    ((order *)context)->goods += value->integer;
    return TDX_CONTINUE;
}

int main(void) {
    order current;
    tdx_parser *parser;
    const orders_handlers handlers = {.on_quantity = add_quantity, .at_date = take_date};
    tdx_status status = orders_parser_new(NULL, &handlers, &current, &parser);
    if (status != TDX_OK) {
        fprintf(stderr, "order_parser: %s\n", tdx_status_text(status));
        return 1;
    }
    for (size_t i = 0; i < sizeof messages / sizeof *messages; i++) {
        current = (order){0};
        status = tdx_parse(parser, messages[i], strlen(messages[i]));
        if (status == TDX_OK)
            printf("%" PRId64 "-%02d-%02d: %" PRId64 "\n", current.date.year, current.date.month,
                   current.date.day, current.goods);
        else
            printf("refused: %s\n", tdx_status_text(status));
    }
    tdx_parser_free(parser);
    return 0;
}
