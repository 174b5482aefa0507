/*
 * access.h
 *	  What it costs to read a relation whole, and to read one block of it.
 */
#ifndef CQA_ACCESS_H
#define CQA_ACCESS_H

#include "query/query.h"

/* Fetching a block by its key costs as much as taking in this many rows of a scan. */
#define CQA_ROWS_PER_DEMAND 8

/* An index must win by this factor, since the estimates may be poor. */
#define CQA_INDEX_MARGIN 2

/* Costs are the planner's. */
typedef struct CqaAccess
{
	CqaRelation *relation;
	List *columns; /* all that the query reads of it, the key first */
	int natoms;
	bool is_estimated; /* the next four are set */
	double rows;
	int width;
	double scan_cost;
	double probe_cost;
	bool on_demand; /* read only the blocks that are met, while those are few */
} CqaAccess;

extern List *cqa_estimate_accesses(const CqaQuery *query);
extern void cqa_estimate_access(CqaAccess *access);
extern bool cqa_has_cheap_probe(const CqaAccess *access);

/* Can an index tell how many rows have a key, for less than it costs to fetch them? */
extern bool cqa_index_covers_keys(const CqaAccess *access);
extern CqaAccess *cqa_access_to(List *accesses, const CqaRelation *relation);

#endif
