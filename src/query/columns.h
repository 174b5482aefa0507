/*
 * columns.h
 *	  The columns (CqaColumn) of a query's result.
 */
#ifndef CQA_COLUMNS_H
#define CQA_COLUMNS_H

#include "access/tupdesc.h"

/* with_flag adds a boolean column, for whether a row is certain. */
extern TupleDesc cqa_result_descriptor(List *columns, bool with_flag);

/* A copy of the columns in which a repeated name is name_2, name_3, ... */
extern List *cqa_with_distinct_names(List *columns);

#endif
