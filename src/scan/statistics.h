/*
 * statistics.h
 *	  Tells the planner about distinct values where it has no statistics.
 */
#ifndef CQA_STATISTICS_H
#define CQA_STATISTICS_H

#include "utils/selfuncs.h"

#include "query/select.h"

/* For a store whose rows are in place. */
extern void cqa_analyse_store(EphemeralNamedRelation store);

/* For get_relation_stats_hook, while the SELECT is planned. */
extern bool cqa_supply_statistics(const CqaSelect *select, const RangeTblEntry *rte,
								  AttrNumber column, VariableStatData *result);

#endif
