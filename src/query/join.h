/*
 * join.h
 *	  Atoms back into the plain join, which ignores conflicts.
 */
#ifndef CQA_JOIN_H
#define CQA_JOIN_H

#include "query/select.h"

extern List *cqa_cross_conditions(const CqaPart *part);
extern List *cqa_join_conditions(const CqaPart *part);
extern List *cqa_part_outputs(const CqaPart *part);
extern List *cqa_branch_outputs(const CqaQuery *query, const CqaBranch *branch);
extern Expr *cqa_as_column(Expr *expr, const CqaColumn *column);

/* The join of the part's atoms, which selects these branch expressions. */
extern CqaSelect *cqa_join_of(const CqaPart *part, List *outputs);

/*
 * The same rows, as a set.  Atoms of which nothing is selected, and which hang from a
 * single one that is, go under EXISTS, since they would only repeat its rows.
 */
extern CqaSelect *cqa_semi_join_of(const CqaPart *part, List *outputs);

/* A row for each witness.  The query must have a branch. */
extern CqaSelect *cqa_all_witnesses(const CqaQuery *query);

/* The answers of a query in which nothing can conflict. */
extern CqaSelect *cqa_plain_answers(const CqaQuery *query);

#endif
