/*
 * layer.h
 *	  The states of a sweep after some knots, each with its score.
 *
 * To add a state, write its weights into the candidate and call cqa_layer_add.
 */
#ifndef CQA_LAYER_H
#define CQA_LAYER_H

#include "solve/arithmetic.h"

/* How the best score of a state came about. */
typedef struct CqaLayerStep
{
	uint32 from;   /* the state before the knot */
	uint32 repair; /* of the knot */
} CqaLayerStep;

/* A set of states, or of the weights that one knot can give. */
typedef struct CqaLayer
{
	int nlinks;
	uint32 count;
	Size capacity;
	int64 *weights; /* nlinks for each state */
	CqaScore *scores;
	CqaLayerStep *steps;
	struct states_hash *index;
	MemoryContext numbers; /* holds its large scores */
} CqaLayer;

static inline int64 *
cqa_layer_state(const CqaLayer *layer, uint32 state)
{
	return layer->weights + (Size) state * layer->nlinks;
}

static inline int64 *
cqa_layer_candidate(const CqaLayer *layer)
{
	return cqa_layer_state(layer, layer->count);
}

extern void cqa_layer_create(CqaLayer *layer, int nlinks);

/* Empties the layer, and switches to the context for its scores. */
extern void cqa_layer_begin(CqaLayer *layer);

/* If the state is there already, it gets the score of either. */
extern void cqa_layer_add(CqaArithmetic *arithmetic, CqaLayer *layer, CqaScore score,
						  CqaLayerStep step);

#endif
