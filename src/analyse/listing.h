/*
 * listing.h
 *	  What is answered by listing the repairs.
 */
#ifndef CQA_LISTING_H
#define CQA_LISTING_H

#include "analyse/builder.h"

/*
 * Builds a query under a CQA_EACH_REPAIR, which evaluates it on each repair in turn.
 * Its relations that may violate their keys are read from stores that hold one repair.
 */
extern CqaBuilt cqa_build_by_repairs(CqaBuilder *builder, Query *query,
									 CqaFrame *parent, bool as_set,
									 const char *construct);

#endif
