/*
 * shipping.h
 *	  Rows in memory, as a relation that a query can read.
 */
#ifndef CQA_SHIPPING_H
#define CQA_SHIPPING_H

#include "lineage/rows.h"

/* It holds the index of each row, and then its known cells at these positions. */
extern CqaRelation *cqa_rows_as_relation(const CqaRows *table, List *positions,
										 int number);

#endif
