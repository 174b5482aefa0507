/*
 * ties.h
 *	  What SQL leaves open, as variables beside those for conflicts.
 */
#ifndef CQA_TIES_H
#define CQA_TIES_H

#include "lineage/engine.h"
#include "solve/cond.h"

/* A variable for a tie of this operator that can be settled in so many ways. */
extern uint32 cqa_add_tie(CqaEngine *engine, const CqaOperator *op, uint32 ways);

/*
 * Notes that an operator is evaluated a second time, with new variables for its ties.
 */
extern void cqa_note_repeated(CqaEngine *engine, const CqaOperator *op);
extern bool cqa_has_repeated_tie(const CqaEngine *engine);

/* Raises 0A000 for a tie that cqa cannot follow. */
extern void cqa_refuse_tie(const CqaOperator *op) pg_attribute_noreturn();

/*
 * Refuses a condition that depends on a tie which the query meets twice.  PostgreSQL
 * settles that once, but here it has two variables.
 */
extern void cqa_refuse_repeated_ties(CqaEngine *engine, CqaCond cond);

/* The condition, on conflicts alone, that this one holds however ties are settled. */
extern CqaCond cqa_despite_ties(CqaEngine *engine, CqaCond cond);

#endif
