/*
 * witness.h
 *	  The witnesses of each answer, reduced to their conflicting rows.
 */
#ifndef CQA_WITNESS_H
#define CQA_WITNESS_H

#include "scan/blocks.h"

/* For an answer: a place in the pool, or one of these. */
#define CQA_NOT_AN_ANSWER 0
#define CQA_CERTAIN_ANSWER 1 /* it has a witness with no conflicting row */

/* A witness in the pool: these two words, then its rows. */
#define CQA_WITNESS_NEXT 0 /* the place of the answer's previous one, or 0 */
#define CQA_WITNESS_SIZE 1
#define CQA_WITNESS_ROWS 2

/* How far the plain join is followed.  All zeroes is to its end. */
typedef struct CqaPatience
{
	uint64 rows;
	bool plan_for_few; /* have the planner go for those first rows, as under LIMIT */
} CqaPatience;

typedef struct CqaWitnesses
{
	CqaConflicts *conflicts;
	CqaTupleDict *answers;
	uint32 *latest; /* by answer */
	Size latest_capacity;
	List *spellings; /* dictionaries */
	uint32 *spelled; /* by answer, an id from each */
	Size spelled_capacity;
	uint32 *pool;
	Size pool_size;
	Size pool_capacity;
	bool one_is_enough;
	CqaPatience patience;
	uint64 rows_joined;
} CqaWitnesses;

/* Might there be witnesses that were not collected? */
static inline bool
cqa_lost_patience(const CqaWitnesses *witnesses)
{
	return witnesses->patience.rows > 0 &&
		   witnesses->rows_joined >= witnesses->patience.rows;
}

/* witness.c */
extern CqaWitnesses *cqa_witnesses_create(CqaConflicts *conflicts, List *dicts);
extern void cqa_collect_witnesses(CqaWitnesses *witnesses, const CqaPart *part,
								  List *outputs);

/* avoid.c */
typedef struct CqaAvoider CqaAvoider;
extern CqaAvoider *cqa_avoider_create(const CqaWitnesses *witnesses);
extern bool cqa_can_avoid(CqaAvoider *avoider, uint32 answer, List **picks);

#endif
