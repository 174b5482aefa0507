/*
 * layer.c
 *	  The states of a sweep after some knots, each with its score.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/memutils.h"

#include "solve/layer.h"

/* Up to this size a layer is searched from end to end, without its index. */
#define SHORT_LAYER 8

typedef struct StateEntry
{
	uint32 state;
	uint32 hash;
	char status;
} StateEntry;

static inline bool
same_state(const CqaLayer *layer, uint32 a, uint32 b)
{
	for (int i = 0; i < layer->nlinks; i++)
		if (cqa_layer_state(layer, a)[i] != cqa_layer_state(layer, b)[i])
			return false;
	return true;
}

static inline uint32
hash_state(const CqaLayer *layer, uint32 state)
{
	uint64 hash = 0;

	for (int i = 0; i < layer->nlinks; i++)
		hash = (hash + (uint64) cqa_layer_state(layer, state)[i]) *
			   UINT64CONST(0x9E3779B97F4A7C15);
	return murmurhash32((uint32) (hash >> 32));
}

#define SH_PREFIX states
#define SH_ELEMENT_TYPE StateEntry
#define SH_KEY_TYPE uint32
#define SH_KEY state
#define SH_HASH_KEY(table, key) hash_state((table)->private_data, key)
#define SH_EQUAL(table, a, b) same_state((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

void
cqa_layer_create(CqaLayer *layer, int nlinks)
{
	*layer = (CqaLayer){.nlinks = nlinks, .capacity = SHORT_LAYER};
	layer->weights = palloc(layer->capacity * nlinks * sizeof(int64));
	layer->scores = palloc(layer->capacity * sizeof(CqaScore));
	layer->steps = palloc(layer->capacity * sizeof(CqaLayerStep));
	layer->index = states_create(CurrentMemoryContext, 2 * SHORT_LAYER, layer);
	layer->numbers = AllocSetContextCreate(CurrentMemoryContext, "cqa layer",
										   ALLOCSET_DEFAULT_SIZES);
}

void
cqa_layer_begin(CqaLayer *layer)
{
	if (layer->index->members > 0)
		states_reset(layer->index);
	layer->count = 0;
	MemoryContextReset(layer->numbers);
	MemoryContextSwitchTo(layer->numbers);
}

/* The number of the state that equals the candidate, which lies after the last. */
static inline uint32
find_candidate(CqaLayer *layer)
{
	bool found;

	if (layer->count <= SHORT_LAYER)
	{
		uint32 state = 0;

		while (!same_state(layer, state, layer->count))
			state++;
		return state;
	}
	while (layer->index->members < layer->count)
		states_insert(layer->index, layer->index->members, &found);
	return states_insert(layer->index, layer->count, &found)->state;
}

void
cqa_layer_add(CqaArithmetic *arithmetic, CqaLayer *layer, CqaScore score,
			  CqaLayerStep step)
{
	uint32 state = find_candidate(layer);

	if (state < layer->count && !cqa_is_maximising(arithmetic))
		layer->scores[state] = cqa_either(arithmetic, layer->scores[state], score);
	else if (state == layer->count || cqa_less(layer->scores[state], score))
	{
		layer->scores[state] = score;
		layer->steps[state] = step;
	}
	if (state == layer->count && ++layer->count == layer->capacity)
	{
		layer->capacity *= 2;
		layer->weights =
			repalloc(layer->weights, layer->capacity * layer->nlinks * sizeof(int64));
		layer->scores = repalloc(layer->scores, layer->capacity * sizeof(CqaScore));
		layer->steps = repalloc(layer->steps, layer->capacity * sizeof(CqaLayerStep));
	}
}
