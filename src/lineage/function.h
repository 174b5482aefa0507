/*
 * function.h
 *	  An expression that PostgreSQL computes from known cells.
 */
#ifndef CQA_FUNCTION_H
#define CQA_FUNCTION_H

#include "nodes/execnodes.h"

#include "lineage/cell.h"

/* What cqa knows of an expression that is one operator or function on its arguments. */
typedef enum CqaMeaning
{
	CQA_OPAQUE,
	CQA_COMPARES, /* an operator of a B-tree family */
	CQA_TESTS_NULL,

	/* The rest take numbers or intervals, and give NULL just if an argument is NULL. */
	CQA_CONVERTS, /* to a type that has the same number */
	CQA_ADDS,
	CQA_SUBTRACTS,
	CQA_NEGATES,
	CQA_MULTIPLIES,
	CQA_DIVIDES,
	CQA_DIVIDES_WHOLE, /* and drops the fraction */
	CQA_TAKES_SIZE,	   /* abs */
	CQA_ROUNDS,		   /* its first argument, in some way that keeps the order */
	CQA_IS_MONOTONE	   /* in its only argument */
} CqaMeaning;

typedef struct CqaFunction
{
	Expr *expr; /* over $1, $2, ...; NULL for the error of a subquery with two rows */
	CqaMeaning meaning;
	const CqaType *type;
	int narguments;
	const CqaType **argument_types;

	ExprState *state; /* made when it is first called */
	ExprContext *context;
} CqaFunction;

/* The Param for the argument that is appended to the list. */
extern Expr *cqa_add_argument(List **arguments, Expr *argument);

/*
 * The top node of the expression, with its operands appended to the list as arguments.
 * Constants stay in place, except under an operator or a function.
 */
extern Expr *cqa_split_off_operands(Expr *expr, List **arguments);

extern CqaFunction *cqa_function(Expr *expr, List *arguments);

/* The result is in the current memory context, or points into an argument. */
extern CqaCell cqa_call_function(CqaFunction *function, const CqaCell *arguments);

extern bool cqa_is_number_type(Oid type);

/* Can the expression raise an error for some values, as far as anyone can tell? */
extern bool cqa_can_fail(Node *expr);

#endif
