/*
 * select.h
 *	  A SELECT that cqa makes up: a scan, a join, or a step of a rewriting.
 *
 * scan/build.c turns one into a Query to run, and deparse/select_text.c into text. What
 * cqa runs is never printed and parsed again, so it keeps the relations, functions,
 * types and collations that the user's query was analysed to have.
 *
 * All expressions read the items of FROM through their varnos.  A union that is such an
 * item shares the outputs and names of its first branch.
 */
#ifndef CQA_SELECT_H
#define CQA_SELECT_H

#include "query/query.h"

typedef enum CqaLink
{
	CQA_COMMA,
	CQA_INNER_JOIN, /* these two join an item with all that come before it */
	CQA_LEFT_JOIN
} CqaLink;

/* An item of FROM: a relation or a subquery. */
typedef struct CqaRange
{
	int varno;
	const char *alias;
	const CqaRelation *relation;
	struct CqaSelect *select;
	CqaLink link;
	List *on;
} CqaRange;

typedef struct CqaSelect
{
	const char *name; /* if it is printed as a WITH query */
	List *from;		  /* CqaRange */
	List *outputs;
	List *names; /* String nodes, one per output; only needed for printing */
	bool distinct;
	List *where;
	List *exists; /* CqaSelect, each of which must have a row; they can read "from" */
	List *groups;
	List *all_rows; /* conditions that every row of a group must meet */
	List *having;
	List *partition;		  /* the window of an output that is a window function */
	List *ranking;			  /* CqaOrder; the order of that window */
	List *branches;			  /* CqaSelect; if there are any, this is their union */
	struct CqaSelect *except; /* without the rows of this one */
	List *order;			  /* CqaOrder */
	Expr *limit;
	Expr *offset;
	List *stores;	  /* the EphemeralNamedRelations that it reads, at any depth */
	bool is_internal; /* it has no text */
	bool is_plain;	  /* none of its relations can conflict */
	bool is_lookup;	  /* its conditions name some keys */
} CqaSelect;

extern CqaSelect *cqa_make_select(void);

/* These append to FROM.  An atom keeps its varno; the others get the next free one. */
extern CqaRange *cqa_from_atom(CqaSelect *select, const CqaAtom *atom);
extern CqaRange *cqa_from_relation(CqaSelect *select, const CqaRelation *relation,
								   const char *alias);
extern CqaRange *cqa_from_select(CqaSelect *select, CqaSelect *subquery,
								 const char *alias);

/* The item with this varno, or NULL. */
extern CqaRange *cqa_range_of(const CqaSelect *select, int varno);

/* The same column as a row expression. */
extern Var *cqa_as_row_expr(const Var *var);

/* A Var for an output of a subquery in FROM, counted from 0. */
extern Expr *cqa_range_column(const CqaRange *range, int position);

/* String nodes, by attribute number. */
extern List *cqa_range_names(const CqaRange *range);

/* The name of the column that the expression is, or NULL if it is no plain column. */
extern const char *cqa_column_name(const CqaSelect *select, const Expr *expr);

/* What the "store" of such a relation points to. */
typedef struct CqaStore
{
	EphemeralNamedRelationData base;
	double *ndistinct; /* by column, for the planner; NULL if it is not known */
} CqaStore;

/*
 * A relation of rows that cqa holds, with a column like each expression, and no rows
 * yet.
 */
extern CqaRelation *cqa_store_relation(const char *name, List *like);

/* The range table entry that reads such a relation. */
extern RangeTblEntry *cqa_store_entry(EphemeralNamedRelationMetadata store);

/* SELECT exprs FROM relation WHERE conditions, for row expressions. */
extern CqaSelect *cqa_scan_of(const CqaRelation *relation, List *exprs,
							  List *conditions);

#endif
