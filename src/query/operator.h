/*
 * operator.h
 *	  Any SELECT as a tree of relational operators, for the method "lineage".
 *
 * Every column has a number that is unique in the whole tree, and is written as a Var
 * with that number as its varno.  So an expression means the same wherever it stands,
 * and a correlated subquery is just a subtree that reads columns it does not provide.
 *
 * A part of the query that is the same in every repair is not taken apart.  It stays a
 * Query, which a scan reads or an expression holds, and PostgreSQL evaluates it.
 */
#ifndef CQA_OPERATOR_H
#define CQA_OPERATOR_H

#include "base/budget.h"
#include "query/query.h"

typedef enum CqaOperatorKind
{
	CQA_UNIT,	  /* one row without columns */
	CQA_SCAN,	  /* "relation", whose row expressions "exprs" are the "columns" */
	CQA_JOIN,	  /* left and right; right may read the columns of left */
	CQA_OPTIONAL, /* left LEFT JOIN right ON "exprs"; right is a clean scan */
	CQA_FILTER,	  /* the rows of left that meet "exprs" */
	CQA_DEFINE,	  /* left, and "column" computed by its definition */

	/* cqa computes the rest itself; see lineage/stages.c. */
	CQA_NUMBER, /* left, and a "column" that tells its rows apart */
	CQA_PAD,	/* left, a join of the "inputs", and their rows that it does not use */
	CQA_EXISTS, /* left, and a "column" that says whether right has a row */
	CQA_SCALAR, /* left, and a "column" with the "value" of the only row of right */
	CQA_GROUP,	/* a row for each value of the "keys" of left, with "aggregates" */
	CQA_SET,	/* on "inputs", whose "exprs" (a List each) are "columns" */
	CQA_WINDOW, /* left, and the one of "aggregates" over partitions by "keys" */
	CQA_LIMIT,	/* of each partition of left by "keys", the first rows in "order" */
	CQA_POOL, /* the rows of left in all repairs, grouped by "keys", with "measures" */
	CQA_EACH_REPAIR /* left, evaluated on each repair of the "inputs"; see repairs.c */
} CqaOperatorKind;

typedef struct CqaSortKey
{
	Var *column;
	Oid sort_operator;
	bool nulls_first;
} CqaSortKey;

typedef enum CqaAggregateKind
{
	CQA_COUNT,
	CQA_SUM,
	CQA_EXTREME, /* min, max, bool_and and their like: the first value in some order */
	CQA_RANK,
	CQA_ROW_NUMBER,
	CQA_LISTED /* any other; PostgreSQL computes it on each local repair */
} CqaAggregateKind;

/*
 * An aggregate or window function.  FILTER has become a NULL argument, unless it is
 * listed.
 */
typedef struct CqaAggregate
{
	CqaAggregateKind kind;
	Var *column;
	List *arguments; /* the columns that it reads; none for count(*) */
	bool distinct;
	Oid operator_oid; /* "+" for a sum, the sort operator for an extreme */

	Expr *call;			   /* if listed: an Aggref or WindowFunc over "arguments" */
	List *order;		   /* CqaSortKey: in which order it takes its rows */
	bool depends_on_order; /* also among rows that tie */
} CqaAggregate;

/* What is wanted of a column in each pool.  Any of the three results may be NULL. */
typedef struct CqaMeasure
{
	Var *value;
	Var *low;
	Var *high;

	/* A sort key is a measure that has only this: the value that sorts first. */
	Var *first;
	const CqaSortKey *order;
	bool null_can_be_first;
} CqaMeasure;

typedef enum CqaTies
{
	CQA_TIES_OPEN,		/* they may be settled either way */
	CQA_TIES_OUTERMOST, /* the same, but only "columns" tell rows apart */
	CQA_TIES_KEPT,		/* WITH TIES */
	CQA_TIES_CUT		/* the rows are in no doubt, and any of them will do */
} CqaTies;

typedef struct CqaOperator
{
	CqaOperatorKind kind;
	struct CqaOperator *left;
	struct CqaOperator *right;
	List *inputs;

	Var *column;
	Var *value;
	List *columns;
	List *exprs;
	List *keys;
	List *order;
	List *aggregates;
	List *measures;
	CqaRelation *relation;

	SetOperation set_operation;
	bool all;
	WindowClause *window; /* for its frame */
	List *siblings; /* CqaAggregate: the functions of the same window, further down */
	Var *count;		/* LIMIT and OFFSET; either may be NULL */
	Var *offset;
	CqaTies ties;
	Var *certain; /* these two of a pool, which without "all" has only certain groups */
	Var *share;
	Var *instance; /* tells apart the results of right for each row of left */
	List *stores;  /* CqaRelation: where CQA_EACH_REPAIR puts each input's rows */
	const char *construct; /* the SQL that it stands for, in messages */
	bool is_copy;		   /* it is part of a WITH query that is used twice */

	/* cqa_prune works out the rest.  The sets hold column numbers. */
	int nways; /* that lead to it from the root; 2 stands for any more */
	Bitmapset *provided;
	Bitmapset *needed; /* the provided ones that an operator above reads */
	Bitmapset *free;   /* read in the subtree, and provided by a query around it */
} CqaOperator;

typedef struct CqaAlgebra
{
	CqaOperator *root;
	List *outputs;			 /* the columns of root to return */
	List *columns;			 /* a Var for each column, by number from 1 */
	List *definitions;		 /* likewise: the expression of a CQA_DEFINE, or NULL */
	List *scans;			 /* of the relations whose key may be violated */
	List *listed;			 /* names of the constructs that need CQA_EACH_REPAIR */
	const char *listed_call; /* the name of a function that is CQA_LISTED */
	bool is_reordered; /* a subquery is evaluated for rows that a join may yet drop */
} CqaAlgebra;

extern CqaOperator *cqa_make_operator(CqaOperatorKind kind, CqaOperator *left,
									  CqaOperator *right);

/* A new column with the type and collation of the expression. */
extern Var *cqa_new_column(CqaAlgebra *algebra, const void *like);

/* The numbers of the columns that an expression, or a List of them, reads. */
extern Bitmapset *cqa_columns_in(const void *expr);

/* Sets "provided" in the whole subtree, and returns it. */
extern Bitmapset *cqa_provided(CqaOperator *op);

/* Sets "needed" and "free" everywhere, once the tree is complete. */
extern void cqa_prune(CqaAlgebra *algebra);

#endif
