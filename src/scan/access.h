/*
 * access.h
 *	  What it costs to read a relation whole, and to read one block of it.
 */
#ifndef CQA_ACCESS_H
#define CQA_ACCESS_H

#include "query/query.h"

/* Fetching a block by its key costs as much as taking in this many rows of a scan. */
#define CQA_ROWS_PER_DEMAND 8

/* Costs are the planner's. */
typedef struct CqaAccess
{
	CqaRelation *relation;
	List *columns; /* all that the query reads of it, the key first */
	int natoms;
	double rows;
	double scan_cost;
	double probe_cost;
	bool on_demand; /* witnesses look few: fetch their blocks rather than all */
} CqaAccess;

extern List *cqa_estimate_accesses(const CqaQuery *query);
extern CqaAccess *cqa_access_to(List *accesses, const CqaRelation *relation);

#endif
