/*
 * supply.h
 *	  The inputs of a join, and which of them supplies each column.
 */
#ifndef CQA_SUPPLY_H
#define CQA_SUPPLY_H

#include "lineage/rows.h"

typedef struct CqaInput
{
	const CqaOperator *scan; /* one of these two */
	CqaRows *rows;
	bool is_optional; /* it is the right side of a LEFT JOIN, on these conditions: */
	List *on;
} CqaInput;

typedef struct CqaPipeline
{
	List *inputs;
	List *conditions;
} CqaPipeline;

/*
 * A correlated subquery is evaluated for all its instances at once.  Its domain has a
 * row for each: the values of the outer columns that it reads, and last its number.
 * Whatever depends on the domain carries that number in the same column.
 */
typedef CqaRows CqaDomain;

static inline Var *
cqa_instance_column(const CqaDomain *domain)
{
	return llast(domain->columns);
}

typedef struct CqaSupplier
{
	int input; /* from 1; 0 if the column is supplied by none */
	int position;
} CqaSupplier;

typedef struct CqaSupply
{
	CqaEngine *engine;
	List *inputs;			/* copies, which may be changed */
	List *conditions;		/* with those that join the instances of inputs */
	CqaSupplier *suppliers; /* by column number */
	int ncopies;			/* of instance columns that a second input supplies */
} CqaSupply;

/* Adds the domain, as the first input, if the pipeline or the expressions read it. */
extern CqaSupply cqa_supply_for(CqaEngine *engine, CqaPipeline pipeline,
								CqaDomain *domain, List *exprs);

/* The expression that computes a column; NULL if an input supplies it. */
extern Expr *cqa_definition_of(const CqaSupply *supply, const Var *column);

extern bool cqa_reads_varying(const CqaSupply *supply, const void *expr);

/* The input that supplies all that it reads; 0 if there are several, or none. */
extern int cqa_sole_input(const CqaSupply *supply, const void *expr);

/* Does it hold a subquery, directly or through definitions? */
extern bool cqa_holds_subquery(const CqaSupply *supply, const void *expr);
extern bool cqa_may_fail(const CqaSupply *supply, const void *expr);

/*
 * Makes known those cells of the inputs that only PostgreSQL can use, or can use best.
 */
extern void cqa_ground_inputs(CqaSupply *supply, List *exprs);

#endif
