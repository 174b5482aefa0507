/*
 * pushdown.h
 *	  Moves a condition on the answers of a query into the query.
 */
#ifndef CQA_PUSHDOWN_H
#define CQA_PUSHDOWN_H

#include "nodes/parsenodes.h"

/*
 * The condition reads the query's outputs, through any varno.  If it is safe to, this
 * adds it to the query, in place, so that fewer rows are read.  The caller must still
 * test it on the answers.  Operands that are not constants become parameters, whose
 * expressions are added to "values".
 */
extern void cqa_push_down(Query *query, Expr *condition, List **values);

#endif
