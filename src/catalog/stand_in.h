/*
 * stand_in.h
 *	  The SQL that stands for the certain answers of a query:
 *
 * 	  WITH query AS (...) SELECT ... FROM cqa_query_answers(declared) AS t (...)
 *
 * It is the stored format of a view that cqa_create_view makes, and what the planner is
 * given in place of a SELECT that cqa answers.  PostgreSQL never runs the WITH query,
 * but keeps it as it keeps any: it follows renames, blocks drops, needs no search path
 * and is dumped.  The function is not called either; api/answer_scan.c takes its place.
 *
 * "declared" is a regclass[] of the relations that had a declaration when the view was
 * made.  The planner hook adds further arguments, which SQL cannot write.
 */
#ifndef CQA_STAND_IN_H
#define CQA_STAND_IN_H

#include "nodes/parsenodes.h"

#define CQA_STAND_IN_FUNCTION "cqa_query_answers"
#define CQA_STAND_IN_QUERY "query"

/* Positions among the function's arguments. */
enum
{
	CQA_ARGUMENT_DECLARED,
	CQA_ARGUMENT_BY_MODE,	 /* a boolean constant: did cqa.mode ask for the answers? */
	CQA_ARGUMENT_FIRST_VALUE /* of $1, $2, ... in the WITH query */
};

/* The function's OID; InvalidOid before ALTER EXTENSION cqa UPDATE. */
extern Oid cqa_stand_in_function(void);

/* The only WITH query, if it is unused and has that name; else NULL. */
extern Query *cqa_held_query(const Query *holder);

/* The call of the function, if the query has this form; else NULL. */
extern FuncExpr *cqa_stand_in_call(const Query *query);

/* A query of this form with the outputs of "query", which holds "held". */
extern Query *cqa_make_stand_in(const Query *query, Query *held, bool by_mode,
								List *values);

#endif
