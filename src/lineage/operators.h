/*
 * operators.h
 *	  The operators that cqa evaluates itself, on rows in memory.
 *
 * "keys" lists the columns by which an operator works on its rows apart: its own, and
 *that of the instance if it is part of a correlated subquery.
 */
#ifndef CQA_OPERATORS_H
#define CQA_OPERATORS_H

#include "lineage/supply.h"

/* limit.c */
extern CqaRows *cqa_limit_rows(CqaEngine *engine, const CqaOperator *op, CqaRows *input,
							   List *keys);

/* window.c */
extern CqaRows *cqa_window_rows(CqaEngine *engine, const CqaOperator *op,
								CqaRows *input, List *keys);

/* group.c; the domain is NULL unless the operator depends on one */
extern CqaRows *cqa_group(CqaEngine *engine, const CqaOperator *op, CqaPipeline input,
						  CqaDomain *domain);

/* setop.c; for EXCEPT and INTERSECT, whose inputs have the same columns */
extern CqaRows *cqa_compare_sets(CqaEngine *engine, const CqaOperator *op,
								 CqaRows *left, CqaRows *right);

/* pool.c */
extern CqaRows *cqa_pool_rows(CqaEngine *engine, const CqaOperator *op, CqaRows *input,
							  List *keys);

/* subquery.c */

/* Returns the rows with one more column, the number of their instance in *domain. */
extern CqaRows *cqa_make_domain(CqaEngine *engine, CqaRows *outer, List *parameters,
								Var *instance, CqaDomain **domain);

/*
 * The outer rows with the column of a CQA_EXISTS or CQA_SCALAR.  If the subquery has a
 * domain, both kinds of rows end with the instance.  The inner ones start with the
 * value.
 */
extern CqaRows *cqa_add_subquery_column(CqaEngine *engine, const CqaOperator *op,
										const CqaRows *outer, const CqaRows *inner,
										const CqaDomain *domain);

/* padding.c */

/* The rows with one more column, their index. */
extern CqaRows *cqa_number_rows(const CqaRows *input, Var *column);

/* Adds to the rows of a join each row of one of its sides, where the join does not use
 * it. */
extern void cqa_pad_rows(CqaEngine *engine, CqaRows *joined, Size nmatches,
						 const CqaRows *side);

/* repairs.c; "run" evaluates the operator's left side on what its stores then hold */
typedef CqaRows *(*CqaRunner)(void *argument);
extern CqaRows *cqa_each_repair(CqaEngine *engine, const CqaOperator *op, List *inputs,
								List *columns, CqaRunner run, void *argument);

#endif
