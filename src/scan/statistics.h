/*
 * statistics.h
 *	  Tells the planner how many distinct values the rows that cqa holds have.
 */
#ifndef CQA_STATISTICS_H
#define CQA_STATISTICS_H

#include "utils/selfuncs.h"

#include "query/select.h"

/* For a store whose rows are in place. */
extern void cqa_analyse_store(EphemeralNamedRelation store);

/* For get_relation_stats_hook; false unless the entry reads an analysed one of these.
 */
extern bool cqa_store_statistics(List *stores, const RangeTblEntry *rte,
								 AttrNumber column, VariableStatData *result);

#endif
