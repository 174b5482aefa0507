/*
 * sublinks.h
 *	  Subqueries in expressions, where they may differ between repairs.
 */
#ifndef CQA_SUBLINKS_H
#define CQA_SUBLINKS_H

#include "analyse/builder.h"

/*
 * The subquery of a sublink as operators, without the clauses that cannot matter to it.
 */
extern CqaBuilt cqa_build_sublink(CqaFrame *frame, const SubLink *sublink);

/*
 * An expression for the sublink's value; its operators go on the frame's top.  "test"
 * is its translated test, which reads the subquery's columns.  With only_truth, the
 * result may be false where the sublink is NULL.
 */
extern Expr *cqa_sublink_value(CqaFrame *frame, const SubLink *sublink,
							   CqaBuilt *subquery, Expr *test, bool only_truth);

/* For a sublink that is a condition of WHERE: applies it as a join, if it can. */
extern bool cqa_join_sublink(CqaFrame *frame, const SubLink *sublink,
							 CqaBuilt *subquery, Expr *test);

#endif
