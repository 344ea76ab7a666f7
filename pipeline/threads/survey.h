/* Learns from the tokens that go by where a document might be split: before its records, the shallowest small
 * elements that repeat. What it learns is only ever a guess. */
#ifndef TDX_PIPELINE_THREADS_SURVEY_H
#define TDX_PIPELINE_THREADS_SURVEY_H

#include "pipeline/source.h"
#include "scan/token.h"

enum { TDX_SURVEY_DEPTH = 32, TDX_LANDMARK_SIZE = 160 };

/* How a record begins: its indentation, which tells it from deeper elements of its name, then '<' and the
 * name. */
typedef struct tdx_landmark {
    char bytes[TDX_LANDMARK_SIZE];
    size_t length, indentation;
    size_t depth;         /* of elements open around it */
    uint64_t record_size; /* on average */
} tdx_landmark;

/* The children seen of one open element, and a running vote for their most frequent beginning. */
typedef struct tdx_survey_level {
    tdx_landmark favourite;
    uint64_t votes, children, first_at, last_at;
} tdx_survey_level;

typedef struct tdx_survey {
    size_t depth;
    uint64_t reached;
    tdx_survey_level levels[TDX_SURVEY_DEPTH + 1]; /* by the number of open elements */
} tdx_survey;

/* Forgets all, and goes on from a place with this many elements open. */
void tdx_survey_start(tdx_survey *survey, size_t depth);
void tdx_survey_observe(tdx_survey *survey, const tdx_batch *batch);

/* The landmark of records that are not much larger than a chunk, or false if there seem to be none. */
bool tdx_survey_choose(const tdx_survey *survey, uint64_t chunk_size, tdx_landmark *chosen);

/* The offset of the '<' of the first landmark that starts in [from, to), or 0. */
uint64_t tdx_find_landmark(const tdx_landmark *landmark, const tdx_source *source, char *room, uint64_t from,
                           uint64_t to);

#endif
