/*
 * detach.h
 *	  Takes a SELECT out of a statement that has reached the planner.
 */
#ifndef CQA_DETACH_H
#define CQA_DETACH_H

#include "nodes/parsenodes.h"

/*
 * A copy of the query as the parser would have left it, had it stood alone.  "outer"
 * holds the queries around it, the innermost first.  What it reads of those, and each
 * parameter, becomes one of $1, $2, ...; "values" receives their expressions.
 */
extern Query *cqa_detach(const Query *query, List *outer, List **values);

/* The parameter that stands for the expression, which is added to "values" if new. */
extern Expr *cqa_parameter_for(Expr *value, List **values);

#endif
