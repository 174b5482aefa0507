/*
 * compat.h
 *	  The differences between the supported versions of PostgreSQL.
 */
#ifndef CQA_COMPAT_H
#define CQA_COMPAT_H

#include "executor/executor.h"
#include "optimizer/prep.h"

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
