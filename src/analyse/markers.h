/*
 * markers.h
 *	  cqa_low, cqa_high, cqa_certain() and cqa_share() in a query.
 */
#ifndef CQA_MARKERS_H
#define CQA_MARKERS_H

#include "nodes/parsenodes.h"

#include "catalog/extension.h"

extern CqaMarker cqa_marker_of(const Node *node);

/* The argument of cqa_low or cqa_high, with a collation if its type needs one. */
extern Expr *cqa_marked_value(const Node *marker);

/* Does an expression, or a List of them, hold a marker outside its subqueries? */
extern bool cqa_has_marker(const void *expr);

/* Raises 42803 for a marker of this query level that stands where it may not. */
extern void cqa_check_markers(Query *query);

/* Raises 42803.  "where" is like "in HAVING". */
extern void cqa_misplaced_marker(const Node *marker, const char *where)
	pg_attribute_noreturn();

#endif
