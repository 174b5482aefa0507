/*
 * markers.h
 *	  cqa_low, cqa_high, cqa_certain() and cqa_share() in a query.
 */
#ifndef CQA_MARKERS_H
#define CQA_MARKERS_H

#include "nodes/parsenodes.h"

typedef enum CqaMarker
{
	CQA_NO_MARKER,
	CQA_MARKER_LOW,
	CQA_MARKER_HIGH,
	CQA_MARKER_CERTAIN,
	CQA_MARKER_SHARE
} CqaMarker;

extern CqaMarker cqa_marker_of(const Node *node);

/* Does an expression, or a List of them, hold a marker outside its subqueries? */
extern bool cqa_has_marker(const void *expr);

/* Raises 42803 for a marker of this query level that stands where it may not. */
extern void cqa_check_markers(Query *query);

#endif
