/*
 * views.h
 *	  What the definition of a view allows cqa to do with it.
 */
#ifndef CQA_VIEWS_H
#define CQA_VIEWS_H

#include "nodes/parsenodes.h"
#include "utils/relcache.h"

#include "base/walk.h"

/* A copy of the view's query.  Locks the view. */
extern Query *cqa_view_definition(Oid view);

/*
 * As cqa_any_relation, but it also searches the definitions of the views that it meets,
 * and locks each relation before it is tested.  The node may be a RangeTblEntry.
 */
extern bool cqa_any_relation_below(Node *node, CqaRelationTest test, void *argument);

/* Can the relation give different rows each time that it is read? */
extern bool cqa_is_volatile_view(const RangeTblEntry *rte);

/*
 * Would the caller, reading the view's relations directly, see other rows than the
 * view does?  That can happen through grants, row security or user mappings.
 */
extern bool cqa_view_differs_for_caller(Relation view);

#endif
