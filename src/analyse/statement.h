/*
 * statement.h
 *	  From the text of a query to its atoms.
 *
 * 	  statement.c, notation.c	 text to an analysed SELECT
 * 	  accept.c, inline.c		 refuse what has no exact answer; expand WITH
 * 	  sources.c, flatten.c		 a SELECT to lists of atoms and clauses
 * 	  variables.c, minimise.c	 equalities to variables; merge and drop atoms
 */
#ifndef CQA_STATEMENT_H
#define CQA_STATEMENT_H

#include "query/query.h"

#define CQA_MAX_QUERY_BYTES (1024 * 1024)

/* An analysed SELECT, before it is taken apart. */
typedef struct CqaStatement
{
	const char *text; /* for error positions; may be NULL */
	Query *written;
	Query *select;	/* free of WITH */
	List *columns;	/* CqaColumn, of the statement as written */
	bool is_exists; /* it was SELECT EXISTS (select), or tree notation */
	Param *unbound; /* the first $n that has no value */
} CqaStatement;

/*
 * Values for $1, $2, ...  One of type unknown is a C string; one of no type is missing.
 */
typedef struct CqaParams
{
	int count;
	Oid *types;
	Datum *values;
	bool *nulls;
} CqaParams;

/* Reads SQL, or tree notation over existing relations.  params may be NULL. */
extern CqaStatement *cqa_statement_parse(const char *text, const CqaParams *params);

/* For a query that has been analysed, and whose relations the caller has locked. */
extern CqaStatement *cqa_statement_from_query(Query *query, const CqaParams *params);

/* Replaces each unknown among the types by the one that the text implies, if any. */
extern void cqa_infer_param_types(const char *text, Oid **types, int count);

/* Raises 42P02 if a parameter has no value. */
extern void cqa_require_params(const CqaStatement *statement);

/* The query as written; for SELECT EXISTS, its subquery with no columns. */
extern CqaQuery *cqa_query_with_outputs(const CqaStatement *statement);

/*
 * The same or, without outputs, the question whether it returns a row.  "may_abridge"
 * makes more than CQA_MANY_BRANCHES of a query with subqueries an obstacle.
 */
extern CqaQuery *cqa_query_to_answer(const CqaStatement *statement, bool with_outputs,
									 bool may_abridge);

/*
 * The question whether it returns this row, a List of Consts; NIL stands for any
 * row.  With after_join, outputs are computed only for rows that meet all other
 * conditions, which is slower but raises no error that the plain query would not.
 */
extern CqaQuery *cqa_query_for_answer(const CqaStatement *statement, List *answer,
									  bool after_join);

/*
 * Tree notation is classified without looking for its relations, and has no statement.
 */
extern CqaQuery *cqa_query_to_classify(const char *text, CqaStatement **statement);

#endif
