/*
 * lookup.h
 *	  Confines the steps of a lookup to the blocks that it can reach.
 */
#ifndef CQA_LOOKUP_H
#define CQA_LOOKUP_H

#include "classify/tree.h"
#include "query/select.h"

/*
 * If the root of the node's tree is one block, returns a SELECT that has a row just if
 * that block leads to the block of the row with varno 1.  Else NULL.
 */
extern CqaSelect *cqa_way_from_root(const CqaNode *node);

#endif
