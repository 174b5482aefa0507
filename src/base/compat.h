/*
 * compat.h
 *	  The differences between the supported versions of PostgreSQL.
 */
#ifndef CQA_COMPAT_H
#define CQA_COMPAT_H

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
