/*
 * ordering.h
 *	  Where SQL leaves a result to the order in which rows happen to come.
 */
#ifndef CQA_ORDERING_H
#define CQA_ORDERING_H

#include "nodes/parsenodes.h"

/* Can the result of an Aggref or WindowFunc depend on the order of rows that tie? */
extern bool cqa_call_depends_on_order(const Node *call, const WindowClause *window);

/*
 * Must cqa evaluate this query or expression itself, even if nothing in it conflicts?
 * It must if it holds a marker, or if a tie could decide a result.  Recursive queries
 * are not searched for ties.
 */
extern bool cqa_is_delicate(Node *node);

/* Does LIMIT and OFFSET make no difference to whether the query has a row? */
extern bool cqa_limit_keeps_a_row(const Query *query);

/* A shallow copy. */
extern Query *cqa_without_limit(const Query *query);

extern WindowClause *cqa_window_of(const Query *query, const WindowFunc *call);

#endif
