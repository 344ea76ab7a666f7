/* Sums orders with typed actions, over static tables that the build makes of orders.xsd: sum_orders DOCUMENT
 */
#include "orders_tables.h"

#include <inttypes.h>
#include <stdio.h>

enum { STANDARD, EXPRESS }; /* as the schema enumerates them */

typedef struct totals {
    int64_t quantity, cents;
    uint64_t orders, express;
} totals;

static tdx_flow on_shipping(void *context, const tdx_value *value) {
    totals *sum = context;
    sum->orders++; /* the schema supplies the attribute where an order lacks it */
    sum->express += value->enumerator == EXPRESS;
    return TDX_CONTINUE;
}

/* The schema puts an item's quantity before its price, and bounds both. */
static tdx_flow on_item_part(void *context, const tdx_value *value) {
    totals *sum = context;
    switch (value->token) {
    case ORDERS_TOKEN_quantity: sum->quantity = value->integer; break;
    case ORDERS_TOKEN_price: {
        int64_t cents = value->decimal.coefficient;
        for (uint32_t scale = value->decimal.scale; scale < 2; scale++)
            cents *= 10;
        sum->cents += sum->quantity * cents;
        break;
    }
    default: break;
    }
    return TDX_CONTINUE;
}

static tdx_flow on_fault(void *stream, const tdx_diagnostic *fault) {
    fprintf(stream, "%s:%" PRIu64 ": %s\n", fault->file, fault->position.line, fault->message);
    return TDX_CONTINUE;
}

static tdx_status sum_file(tdx_parser *parser, const char *path, totals *sum) {
    tdx_tables *tables;
    tdx_status status = orders_tables(NULL, &tables);
    tdx_parser_set_tables(parser, tables);
    tdx_tables_release(tables);
    tdx_parser_on_diagnostic(parser, on_fault, stderr);
    if (status == TDX_OK)
        status = tdx_parser_add_action(parser, "order/@shipping", on_shipping, sum);
    if (status == TDX_OK)
        status = tdx_parser_add_action(parser, "item/*", on_item_part, sum);
    return status == TDX_OK ? tdx_parse_file(parser, path) : status;
}

int main(int argc, char **argv) {
    totals sum = {0};
    tdx_parser *parser = tdx_parser_new(NULL);
    tdx_status status = argc != 2 ? TDX_BAD_ARGUMENT
                        : parser  ? sum_file(parser, argv[1], &sum)
                                  : TDX_NO_MEMORY;
    tdx_parser_free(parser);
    if (status != TDX_OK) {
        fprintf(stderr, "sum_orders: %s\n", tdx_status_text(status));
        return 1;
    }
    printf("%" PRIu64 " orders, %" PRIu64 " express, total %" PRId64 ".%02" PRId64 "\n", sum.orders,
           sum.express, sum.cents / 100, sum.cents % 100);
    return 0;
}
