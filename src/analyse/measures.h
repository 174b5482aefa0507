/*
 * measures.h
 *	  Which outputs of a report are its measures.
 */
#ifndef CQA_MEASURES_H
#define CQA_MEASURES_H

#include "nodes/parsenodes.h"

/*
 * Is the output computed from an aggregate or a window function, through any nesting,
 * without the query going on to group by it?  Views and WITH must have been expanded.
 */
extern bool cqa_is_measure(Query *query, const TargetEntry *output);

#endif
