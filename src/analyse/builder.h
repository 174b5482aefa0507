/*
 * builder.h
 *	  The state of the translation of a query into operators.
 *
 * 	  question.c	a statement, and each SELECT with markers, as a question
 * 	  algebra.c		a SELECT: grouping, set operations, LIMIT
 * 	  from.c		its FROM clause
 *	  expressions.c its expressions
 *	  sublinks.c	the subqueries in them
 * 	  calls.c		its aggregates and window functions
 * 	  listing.c		what is left to the listing of repairs
 */
#ifndef CQA_BUILDER_H
#define CQA_BUILDER_H

#include "query/operator.h"

/* What is made of a SELECT. */
typedef struct CqaBuilt
{
	CqaOperator *op;
	List *columns; /* one for each entry of its target list, hidden ones included */
	List *order;   /* CqaSortKey */
} CqaBuilt;

/* One level of the query, to which Vars refer by their varlevelsup. */
typedef struct CqaFrame
{
	struct CqaBuilder *builder;
	struct CqaFrame *parent;
	Query *query;
	CqaOperator **scans; /* by range table index; they get columns on demand */
	List **columns;		 /* likewise, for any other kind of item */

	/* An expression may need operators of its own, which are put on top of this one. */
	CqaOperator **top;

	CqaOperator *group;	   /* once the rows have been grouped */
	List *written_keys;	   /* the expression of each of its keys, as written */
	List *translated_keys; /* and as translated */
	List *groupings;	   /* a GroupingFunc for each column of group->columns */
	bool is_above_group;
} CqaFrame;

typedef struct CqaBuilder
{
	CqaAlgebra *algebra;
	List *sources;
	bool in_copy;	  /* see CqaOperator.is_copy */
	bool keeps_order; /* a subquery is evaluated only for rows that the joins yield */

	/* Expressions hold SELECTs, and SELECTs questions, so the files call each other. */
	CqaBuilt (*build)(struct CqaBuilder *builder, Query *query, CqaFrame *parent,
					  bool as_set);
} CqaBuilder;

extern CqaFrame *cqa_make_frame(CqaBuilder *builder, Query *query, CqaFrame *parent);

/* Can PostgreSQL evaluate this query or expression by itself, once for all repairs? */
extern bool cqa_is_clean(CqaBuilder *builder, Node *node);

/* Puts an operator on top of *top, and returns it. */
extern CqaOperator *cqa_push_operator(CqaBuilder *builder, CqaOperator **top,
									  CqaOperatorKind kind, const char *construct);

/* A column with the value of a translated expression. */
extern Var *cqa_define(CqaBuilder *builder, CqaOperator **top, Expr *expr);

/*
 * Gives a column a copy of its own each time that it comes again.  A grouping set can
 * make one NULL, and leave the other.
 */
extern List *cqa_separate_columns(CqaBuilder *builder, CqaOperator **top,
								  List *columns);

extern CqaOperator *cqa_filtered(CqaOperator *op, Expr *condition);

/* The column of a scan for a row expression. */
extern Var *cqa_scan_column(CqaBuilder *builder, CqaOperator *scan, Var *row_expr);

/* A scan of a table or view, with no columns yet. */
extern CqaOperator *cqa_scan_relation(CqaBuilder *builder, CqaRelation *relation);

/* A scan of a translated subquery, with a column for each of its outputs. */
extern CqaOperator *cqa_scan_subquery(CqaBuilder *builder, Query *subquery);

/* The value of a whole-row Var for this entry, given its columns. */
extern Expr *cqa_whole_row(const Var *var, const RangeTblEntry *rte, List *columns);

/*
 * The column for each SortGroupClause, given those of the target list; or a CqaSortKey.
 */
extern List *cqa_clause_columns(List *clauses, List *target_list, List *columns);
extern List *cqa_sort_keys(List *clauses, List *columns);

#endif
