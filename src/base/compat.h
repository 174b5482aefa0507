/*
 * compat.h
 *	  The differences between the supported versions of PostgreSQL.
 */
#ifndef CQA_COMPAT_H
#define CQA_COMPAT_H

#include "catalog/pg_class.h"
#include "executor/executor.h"
#include "optimizer/prep.h"
#include "parser/parse_relation.h"

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

static inline void
cqa_check_query_privileges(Query *query)
{
#if PG_VERSION_NUM >= 160000
	ExecCheckPermissions(query->rtable, query->rteperminfos, true);
#else
	ExecCheckRTPerms(query->rtable, true);
#endif
}

/* The columns that the query reads of a relation; see selectedCols. */
static inline Bitmapset *
cqa_selected_columns(Query *query, RangeTblEntry *rte)
{
#if PG_VERSION_NUM >= 160000
	return rte->perminfoindex != 0
			   ? getRTEPermissionInfo(query->rteperminfos, rte)->selectedCols
			   : NULL;
#else
	return rte->selectedCols;
#endif
}

/* Gives a query the range table of another, or that which the parser has built. */
static inline void
cqa_copy_range_table(Query *to, const Query *from)
{
	to->rtable = from->rtable;
#if PG_VERSION_NUM >= 160000
	to->rteperminfos = from->rteperminfos;
#endif
}

static inline void
cqa_take_range_table(Query *to, const ParseState *from)
{
	to->rtable = from->p_rtable;
#if PG_VERSION_NUM >= 160000
	to->rteperminfos = from->p_rteperminfos;
#endif
}

/* The view that the rewriter has expanded into this entry, or InvalidOid. */
static inline Oid
cqa_expanded_view(const RangeTblEntry *rte)
{
	if (rte->rtekind != RTE_SUBQUERY)
		return InvalidOid;
#if PG_VERSION_NUM < 160000
	/* The definition lists the view first, as OLD. */
	if (rte->subquery->rtable == NIL)
		return InvalidOid;
	rte = linitial(rte->subquery->rtable);
	if (rte->inFromCl)
		return InvalidOid;
#endif
	return rte->relkind == RELKIND_VIEW ? rte->relid : InvalidOid;
}

/* Makes such an entry name the view again. */
static inline void
cqa_collapse_view(RangeTblEntry *rte)
{
#if PG_VERSION_NUM < 160000
	RangeTblEntry *old = linitial(rte->subquery->rtable);

	rte->relid = old->relid;
	rte->relkind = old->relkind;
	rte->rellockmode = old->rellockmode;
	rte->requiredPerms = old->requiredPerms;
	rte->selectedCols = old->selectedCols;
#endif
	rte->rtekind = RTE_RELATION;
	rte->subquery = NULL;
	rte->security_barrier = false;
	rte->inh = true;
}

/*
 * Has the caller's privileges count for what the query reads, and not those of a view's
 * owner.  The entry for the view itself is left as it is.
 */
static inline void
cqa_check_as_caller(Query *query)
{
	ListCell *cell;

#if PG_VERSION_NUM >= 160000
	foreach(cell, query->rteperminfos)
		lfirst_node(RTEPermissionInfo, cell)->checkAsUser = InvalidOid;
#else
	foreach(cell, query->rtable)
	{
		if (lfirst_node(RangeTblEntry, cell)->inFromCl)
			lfirst_node(RangeTblEntry, cell)->checkAsUser = InvalidOid;
	}
#endif
}

/* For a query that takes the place of a view's definition: the check of the view. */
static inline void
cqa_move_view_privileges(Query *to, Query *from)
{
#if PG_VERSION_NUM < 160000
	RangeTblEntry *old = from->rtable != NIL ? linitial(from->rtable) : NULL;

	if (old == NULL || old->rtekind != RTE_RELATION || old->inFromCl)
		return;
	to->rtable = lappend(to->rtable, copyObjectImpl(old));
	old->requiredPerms = 0;
#endif
}

/* Notes that an outer join between the Var's relation and the Var can make it NULL. */
static inline void
cqa_mark_nulled_by(Var *var, int join)
{
#if PG_VERSION_NUM >= 160000
	var->varnullingrels = bms_add_member(var->varnullingrels, join);
#endif
}

/* Keeps the planner from relying on the relation's NOT NULL constraints. */
static inline void
cqa_forget_not_null(RelOptInfo *rel)
{
#if PG_VERSION_NUM >= 170000
	rel->notnullattnums = NULL;
#endif
}

/* The range table entries below a join tree node, joins included. */
static inline Relids
cqa_relids_in_jointree(Node *node)
{
#if PG_VERSION_NUM >= 160000
	return get_relids_in_jointree(node, true, true);
#else
	return get_relids_in_jointree(node, true);
#endif
}

#endif
