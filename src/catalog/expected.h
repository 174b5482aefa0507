/*
 * expected.h
 *	  The declarations that a view of certain answers was made with.
 *
 * The view lists the relations.  When cqa_drop_key removes the declaration of one, it
 * leaves a note in its place, so that the view can tell that from a loss.
 */
#ifndef CQA_EXPECTED_H
#define CQA_EXPECTED_H

#include "nodes/parsenodes.h"
#include "utils/array.h"

/* The OIDs of the relations with a declaration that cqa would read for the query. */
extern List *cqa_declared_relations(Query *query);

/*
 * Raises 55000 if the query still reads one of the relations, a regclass[], and its
 * declaration has vanished other than by cqa_drop_key.
 */
extern void cqa_require_declarations(ArrayType *relations, Query *query);

/* Could some view of certain answers list the relation? */
extern bool cqa_may_be_expected(Oid relation);

#endif
