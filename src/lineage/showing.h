/*
 * showing.h
 *	  Whether a query can tell how a total is spelled.
 */
#ifndef CQA_SHOWING_H
#define CQA_SHOWING_H

#include "lineage/engine.h"

/*
 * False only if no expression can tell 1.0 from 1.00 in this result of an aggregate or,
 * for NULL, in any.
 */
extern bool cqa_spelling_can_show(CqaEngine *engine, const Var *total);

#endif
