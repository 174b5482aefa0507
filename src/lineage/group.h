/*
 * group.h
 *	  GROUP BY, DISTINCT and aggregates.
 */
#ifndef CQA_GROUP_H
#define CQA_GROUP_H

#include "lineage/supply.h"

/* The domain is NULL unless the operator depends on one. */
extern CqaRows *cqa_group(CqaEngine *engine, const CqaOperator *op, CqaPipeline input,
						  CqaDomain *domain);

#endif
