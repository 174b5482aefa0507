/*
 * views.c
 *	  What the definition of a view allows cqa to do with it.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "foreign/fdwapi.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "base/walk.h"
#include "catalog/views.h"

/* "seen_views" keeps a view that is reached twice from being searched twice. */
static bool
is_volatile_view(const RangeTblEntry *rte, void *seen_views)
{
	List **seen = seen_views;
	Relation view;
	Node *definition;
	bool result;

	if (rte->tablesample != NULL && rte->tablesample->repeatable == NULL)
		return true;
	if (rte->relkind != RELKIND_VIEW || list_member_oid(*seen, rte->relid))
		return false;
	*seen = lappend_oid(*seen, rte->relid);
	view = relation_open(rte->relid, AccessShareLock);
	definition = copyObjectImpl(get_view_query(view));
	relation_close(view, NoLock);
	result = contain_volatile_functions(definition);
	return result || cqa_any_relation(definition, is_volatile_view, seen);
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
looks_different_to_caller(const RangeTblEntry *rte, void *view)
{
	Oid owner = ((Relation) view)->rd_rel->relowner;

	if (RelationHasSecurityInvoker((Relation) view) || owner == GetUserId())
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
	List *seen = NIL;

	return is_volatile_view(rte, &seen);
}

bool
cqa_view_differs_for_caller(Relation view)
{
	return cqa_any_relation((Node *) get_view_query(view), looks_different_to_caller,
							view);
}
