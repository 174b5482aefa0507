/*
 * preferred.h
 *	  The rows of a relation that no other row with their key outranks.
 */
#ifndef CQA_PREFERRED_H
#define CQA_PREFERRED_H

#include "query/select.h"

/* A copy of the relation that shows all its rows. */
extern CqaRelation *cqa_without_preference(const CqaRelation *relation);

/* The SELECT of these columns, Vars of varno 1, under their own names. */
extern CqaSelect *cqa_preferred_rows(const CqaRelation *relation, List *columns);

/* The columns of one of its items that a SELECT reads, as Vars of varno 1. */
extern List *cqa_columns_of_range(const CqaSelect *select, int varno);

/* Are rows with equal keys sure to have the same bytes there? */
extern bool cqa_has_exact_key(const CqaRelation *relation);

#endif
