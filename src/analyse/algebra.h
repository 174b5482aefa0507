/*
 * algebra.h
 *	  A SELECT without markers as operators.
 */
#ifndef CQA_ALGEBRA_H
#define CQA_ALGEBRA_H

#include "analyse/builder.h"

/* With as_set, the number of times that a row is returned does not matter. */
extern CqaBuilt cqa_build_select(CqaBuilder *builder, Query *query, CqaFrame *parent,
								 bool as_set);

/* Adds LIMIT and OFFSET, whose expressions belong to this query, if there is either. */
extern void cqa_add_limit(CqaBuilder *builder, CqaBuilt *built, Query *query,
						  CqaFrame *parent, CqaTies ties);

#endif
