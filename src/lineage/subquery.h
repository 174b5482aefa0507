/*
 * subquery.h
 *	  Subqueries in expressions, and the domain of a correlated one.
 */
#ifndef CQA_SUBQUERY_H
#define CQA_SUBQUERY_H

#include "lineage/supply.h"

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

#endif
