/*
 * obstacle.h
 *	  What keeps a query from being a union of conjunctions.
 */
#ifndef CQA_OBSTACLE_H
#define CQA_OBSTACLE_H

#include "nodes/parsenodes.h"

/*
 * The name of the first such construct in a query that is free of WITH, or NULL.  This
 * finds those that are so whatever the relations; flatten.c finds the others.
 */
extern const char *cqa_find_obstacle(Query *query);

#endif
