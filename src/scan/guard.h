/*
 * guard.h
 *	  Guards for where the planner's catalog is newer than the snapshot.
 */
#ifndef CQA_GUARD_H
#define CQA_GUARD_H

#include "query/query.h"

typedef enum CqaPlanning
{
	CQA_PLANNING_OTHER, /* no call is evaluating */
	CQA_PLANNING_CLEAN, /* for a query in which nothing can conflict */
	CQA_PLANNING_CONFLICTS
} CqaPlanning;

/* cqa_run_capped sets it, and restores it however the work ends. */
extern CqaPlanning cqa_planning;

extern void cqa_recheck_enforced_keys(const CqaQuery *query);
extern void cqa_install_planner_hook(void);

#endif
