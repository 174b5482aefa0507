/*
 * whole.h
 *	  Outer joins, EXCEPT and INTERSECT, which stay whole.
 */
#ifndef CQA_WHOLE_H
#define CQA_WHOLE_H

#include "analyse/flattener.h"

/*
 * Adds an atom for the join, a subquery that has no columns until they are asked for.
 */
extern void cqa_add_outer_join(CqaFlattener *flattener, CqaLevel *level,
							   const JoinExpr *join);

/* The column of such an atom for a Var of one of the join's relations. */
extern Node *cqa_outer_join_column(const CqaAtom *atom, const Var *var);

/*
 * Adds an atom for the query, and returns a branch expression for each of its columns.
 */
extern List *cqa_add_set_operation(CqaFlattener *flattener, Query *query,
								   const char *construct);

#endif
