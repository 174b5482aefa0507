/*
 * answer_scan.h
 *	  The plan node that returns the certain answers of a query.
 */
#ifndef CQA_ANSWER_SCAN_H
#define CQA_ANSWER_SCAN_H

#include "nodes/parsenodes.h"
#include "nodes/plannodes.h"

/*
 * Makes it such a node.  "declared" and "values" are the expressions that
 * catalog/stand_in.h describes.
 */
extern void cqa_fill_answer_scan(CustomScan *scan, Query *query, Expr *declared,
								 List *values, bool by_mode);

#endif
