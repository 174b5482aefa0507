/*
 * fixpoint.h
 *	  The paper's fixpoint, for a conjunction of trees with C2.
 *
 * It computes the pairs (block, node) such that every repair has a tree of the
 * node's grammar that starts at the block.  A block is in when all its rows
 * satisfy the node.  A row satisfies node y
 *
 *	  forward	if it meets y's conditions and points at blocks that are in
 *				for y's children;
 *	  backward	if it satisfies a node of the same relation above y.
 *
 * With C2 the query is certain exactly when some block is in for the root.  With
 * C1 the forward rule alone gives the same.  Without C2 the result is wrong.
 */
#ifndef CQA_FIXPOINT_H
#define CQA_FIXPOINT_H

#include "classify/classify.h"
#include "scan/table.h"

extern bool cqa_fixpoint_is_exact(const CqaClassification *classification);

/* The certain answers, over the output variables. */
extern CqaTable *cqa_fixpoint(const CqaClassification *classification);

/*
 * For a Boolean query: false if it is certain, else true and the rows (CqaPick)
 * of a frugal repair that falsify it.  None are needed if it is not possible.
 */
extern bool cqa_frugal_repair(const CqaClassification *classification, List **picks);

#endif
