/*
 * subquery.h
 *	  Subqueries in expressions, and the domain of a correlated one.
 */
#ifndef CQA_SUBQUERY_H
#define CQA_SUBQUERY_H

#include "lineage/supply.h"

/*
 * The outer rows end with a spare cell, and nothing else may be reading them.  Returns
 * them with the number of their instance of *domain in that cell.
 */
extern CqaRows *cqa_make_domain(CqaEngine *engine, CqaRows *outer, List *parameters,
								Var *instance, CqaDomain **domain);

/*
 * Puts the value of a CQA_EXISTS or CQA_SCALAR in the spare cell.  If the subquery has
 * a domain, both kinds of rows end with the instance.  The inner ones start with the
 * value.
 */
extern void cqa_fill_subquery_column(CqaEngine *engine, const CqaOperator *op,
									 CqaRows *outer, const CqaRows *inner,
									 const CqaDomain *domain);

#endif
