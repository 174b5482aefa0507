/*
 * placement.h
 *	  Moves a condition of WHERE below the joins that would multiply its rows.
 */
#ifndef CQA_PLACEMENT_H
#define CQA_PLACEMENT_H

#include "query/operator.h"

/*
 * Filters an outer join's kept side first, if the condition reads no other.  Returns
 * false if there is no such place.
 */
extern bool cqa_push_below_outer_join(CqaOperator *op, Expr *condition);

/*
 * Where to evaluate a condition with a subquery, which reads these columns: at the top,
 * or at the one relation that has them, if the joins look no smaller than it.
 */
extern CqaOperator **cqa_place_for_subquery(CqaOperator **top,
											const Bitmapset *columns);

#endif
