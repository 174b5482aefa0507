/*
 * views.c
 *	  What the definition of a view allows cqa to do with it.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "foreign/fdwapi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "base/walk.h"
#include "catalog/extension.h"
#include "catalog/views.h"

typedef struct Descent
{
	CqaRelationTest test;
	void *argument;
	List *seen; /* views, so that one that is reached twice is searched once */
} Descent;

static bool
descend(const RangeTblEntry *rte, void *argument)
{
	Descent *descent = argument;

	if (list_member_oid(descent->seen, rte->relid))
		return false;
	if (rte->relkind == RELKIND_VIEW)
		descent->seen = lappend_oid(descent->seen, rte->relid);
	LockRelationOid(rte->relid, AccessShareLock);
	return descent->test(rte, descent->argument) ||
		   (rte->relkind == RELKIND_VIEW &&
			cqa_any_relation((Node *) cqa_view_definition(rte->relid), descend,
							 descent));
}

bool
cqa_any_relation_below(Node *node, CqaRelationTest test, void *argument)
{
	Descent descent = {test, argument};

	return cqa_any_relation(node, descend, &descent);
}

Query *
cqa_view_definition(Oid view)
{
	Relation rel = relation_open(view, AccessShareLock);
	Query *definition = copyObjectImpl(get_view_query(rel));

	relation_close(rel, NoLock);
	return definition;
}

static bool
is_volatile_function(Oid function, void *unused)
{
	return cqa_is_volatile_function(function);
}

static bool
calls_volatile_function(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, calls_volatile_function, NULL, 0);
	return check_functions_in_node(node, is_volatile_function, NULL) ||
		   expression_tree_walker(node, calls_volatile_function, NULL);
}

static bool
is_volatile(const RangeTblEntry *rte, void *unused)
{
	if (rte->relkind == RELKIND_VIEW)
		return calls_volatile_function((Node *) cqa_view_definition(rte->relid), NULL);
	return rte->tablesample != NULL && rte->tablesample->repeatable == NULL;
}

/* Would a foreign table, or a foreign child, log the two roles in differently? */
static bool
has_own_user_mapping(Oid relation, Oid a, Oid b)
{
	ListCell *cell;

	foreach(cell, find_all_inheritors(relation, AccessShareLock, NULL))
	{
		Datum server;

		if (get_rel_relkind(lfirst_oid(cell)) != RELKIND_FOREIGN_TABLE)
			continue;
		server = ObjectIdGetDatum(GetForeignServerIdByRelId(lfirst_oid(cell)));
		if (SearchSysCacheExists2(USERMAPPINGUSERSERVER, ObjectIdGetDatum(a), server) ||
			SearchSysCacheExists2(USERMAPPINGUSERSERVER, ObjectIdGetDatum(b), server))
			return true;
	}
	return false;
}

/* Would the caller see other rows of the relation than the view shows it? */
static bool
looks_different_to_caller(const RangeTblEntry *rte, void *argument)
{
	Relation view = argument;
	Oid owner = view->rd_rel->relowner;

	if (RelationHasSecurityInvoker(view) || owner == GetUserId())
		return false;
	if (pg_class_aclcheck(rte->relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
		pg_attribute_aclcheck_all(rte->relid, GetUserId(), ACL_SELECT, ACLMASK_ANY) !=
			ACLCHECK_OK)
		return true;
	return check_enable_rls(rte->relid, InvalidOid, true) == RLS_ENABLED ||
		   check_enable_rls(rte->relid, owner, true) == RLS_ENABLED ||
		   has_own_user_mapping(rte->relid, owner, GetUserId());
}

bool
cqa_is_volatile_view(const RangeTblEntry *rte)
{
	return cqa_any_relation_below((Node *) rte, is_volatile, NULL);
}

bool
cqa_view_differs_for_caller(Relation view)
{
	return cqa_any_relation((Node *) get_view_query(view), looks_different_to_caller,
							view);
}
