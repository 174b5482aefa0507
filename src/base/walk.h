/*
 * walk.h
 *	  Searches through queries and expressions, subqueries included.
 */
#ifndef CQA_WALK_H
#define CQA_WALK_H

#include "nodes/parsenodes.h"

/* Each level of substitution can double an expression, so its size has a limit. */
#define CQA_MAX_NODES 4000000

typedef bool (*CqaRelationTest)(const RangeTblEntry *rte, void *argument);

/* Does some table or view that this query or expression names pass the test? */
extern bool cqa_any_relation(Node *node, CqaRelationTest test, void *argument);

/* Subtracts the number of nodes from the allowance.  True if that runs out. */
extern bool cqa_exceeds_nodes(Node *node, int *allowance);

/* Does the subquery read a column of a query around it? */
extern bool cqa_reads_outer_query(Query *query);

/*
 * For an expression that is computed above this join tree: notes in each Var the outer
 * joins that can make it NULL, as the planner requires from PostgreSQL 16 on.
 */
extern void cqa_mark_nullable(Node *expr, Node *jointree);

/* SELECT * FROM the entry, which the query takes over. */
extern Query *cqa_query_of_entry(RangeTblEntry *rte);

/*
 * Is the node a SELECT in WITH that nothing refers to?  The query that a view of
 * certain answers holds is one.
 */
extern bool cqa_is_never_run(const Node *node);

#endif
